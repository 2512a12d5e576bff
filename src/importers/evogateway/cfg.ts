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
    let section: string | undefined;
    let keyIndent = 0;
    for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
      const line = raw.trim();
      if (line === '' || /^[#;]/.test(line)) continue;
      const indent = raw.search(/\S/);
      const previous = this.#settings.at(-1);
      const [, key, value = ''] = /^([^=:[]+?)\s*[=:]\s*(.*)$/s.exec(line) ?? [];
      if (previous && indent > keyIndent) {
        previous.value += `\n${line}`;
      } else if (/^\[.+\]/.test(line)) {
        section = line.slice(1, line.lastIndexOf(']'));
        // The line after a section header never continues a value.
        keyIndent = Number.POSITIVE_INFINITY;
      } else if (key && section !== undefined) {
        this.#settings.push({ section, key: key.toUpperCase(), line: index + 1, value, isUsed: false });
        keyIndent = indent;
      } else {
        throw new Rejection(`${CFG}:${index + 1}: this line is no [section], and no KEY = value inside one.`);
      }
    }
  }

  has(key: string): boolean {
    return this.#settings.some((setting) => setting.key === key);
  }

  /** Searches all sections: v3 and v4 put some keys in different sections, and no key has two meanings. */
  text(key: string): string | undefined {
    const matches = this.#settings.filter((setting) => setting.key === key);
    for (const setting of matches) setting.isUsed = true;
    return matches.at(-1)?.value;
  }

  flag(key: string, fallback: boolean): boolean {
    const text = this.text(key);
    const value = text ? toBoolean(text) : fallback;
    if (value !== undefined) return value;
    const line = this.#settings.findLast((setting) => setting.key === key)?.line;
    throw new Rejection(`${CFG}:${line}: ${key} must be True or False.`);
  }

  /** The keys that have a value, and that were never read. */
  get unused(): string[] {
    return this.#settings
      .filter(({ isUsed, value }) => !isUsed && value)
      .map(({ section, key }) => `[${section}] ${key}`);
  }
}
