import { Rejection } from '../../core/errors.js';
import { toBoolean } from '../../core/scalars.js';

export const CFG = 'evogateway.cfg';

interface Setting {
  readonly section: string;
  readonly key: string;
  readonly line: number;
  value: string;
  isUsed: boolean;
}

/** `evogateway.cfg`, read as Python reads it: a comment takes a whole line, and an indented line continues a value. */
export class Cfg {
  readonly #settings: Setting[] = [];

  constructor(text: string) {
    let [section, indent]: [string | undefined, number] = [undefined, 0];
    for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
      const [line, depth, last] = [raw.trim(), raw.search(/\S/), this.#settings.at(-1)];
      if (line === '' || /^[#;]/.test(line)) continue;
      const [, key, value = ''] = /^([^=:[]+?)\s*[=:]\s*(.*)$/s.exec(line) ?? [];
      if (last && depth > indent) last.value += `\n${line}`;
      else if (/^\[.+\]/.test(line))
        [section, indent] = [line.slice(1, line.lastIndexOf(']')), Number.POSITIVE_INFINITY];
      else if (key && section !== undefined) {
        this.#settings.push({ section, key: key.toUpperCase(), line: index + 1, value, isUsed: false });
        indent = depth;
      } else throw new Rejection(`${CFG}:${index + 1}: this line is no [section], and no KEY = value inside one.`);
    }
  }

  has(key: string): boolean {
    return this.#settings.some((setting) => setting.key === key);
  }

  /** v3 and v4 put some keys in different sections, and no key means two things, so the section is not asked for. */
  text(key: string): string | undefined {
    const matches = this.#settings.filter((setting) => setting.key === key);
    for (const setting of matches) setting.isUsed = true;
    return matches.at(-1)?.value;
  }

  flag(key: string, fallback: boolean): boolean {
    const text = this.text(key);
    const value = text ? toBoolean(text) : fallback;
    if (value !== undefined) return value;
    throw new Rejection(
      `${CFG}:${this.#settings.findLast((setting) => setting.key === key)?.line}: ${key} must be True or False.`,
    );
  }

  /** The keys that have a value, and that nothing has asked for. */
  get unused(): string[] {
    return this.#settings
      .filter(({ isUsed, value }) => !isUsed && value)
      .map(({ section, key }) => `[${section}] ${key}`);
  }
}
