import { Rejection } from '../../core/errors.js';
import { toBoolean } from '../../core/scalars.js';

export const CFG = 'evogateway.cfg';

/** What a writer may mean as a comment or as quotes. Python reads both as part of the value. */
const DECORATED = /\s[#;]|^(["']).*\1$/;

/** A URL may have `#` or `;` in its password, so only a space starts a comment there. */
function withoutComment(value: string): string {
  return value.replace(/^\w+:\/\/\S*@/.test(value) ? /\s[#;].*/ : /[#;].*/, '').trim();
}

interface Setting {
  readonly section: string;
  readonly key: string;
  readonly line: number;
  value: string;
  isUsed: boolean;
  /** It was read without its comment and quotes. */
  isPlain?: boolean;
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
    for (const setting of this.#settings) if (setting.key === key) setting.isUsed = true;
    const [setting, ...repeats] = this.#settingsOf(key);
    const other = repeats.find(({ value }) => value !== setting?.value);
    if (other) throw this.refusal(key, `has another value on line ${other.line}. Remove one of the two.`);
    if (setting?.value.includes('\n'))
      throw this.refusal(key, 'continues on the next line, because that line is indented. Remove the indentation.');
    return setting?.value;
  }

  /** For a value that cannot hold a comment or quotes. evoGateway would fail on them, and they are left out here. */
  plain(key: string): string | undefined {
    for (const setting of this.#settingsOf(key)) setting.isPlain = true;
    const text = this.text(key);
    return text && withoutComment(text).replace(/^(["'])(.*)\1$/, '$2');
  }

  flag(key: string, fallback: boolean): boolean {
    const text = this.plain(key);
    const value = text ? toBoolean(text) : fallback;
    if (value === undefined) throw this.refusal(key, 'must be True or False.');
    return value;
  }

  wholeNumber(key: string): number | undefined {
    const text = this.plain(key);
    if (!text) return undefined;
    if (/^\+?\d+(_\d+)*$/.test(text)) return Number(text.replaceAll('_', ''));
    throw this.refusal(key, 'must be a whole number, with no unit, point or comma.');
  }

  /** The message never has the value, which may be a password. */
  refusal(key: string, message: string): Rejection {
    return new Rejection(`${CFG}:${this.#settingsOf(key)[0]?.line}: ${key} ${message}`);
  }

  /** One for each value that was read, and that may not be what its writer meant. */
  get doubts(): string[] {
    return this.#settings
      .filter(({ isUsed, isPlain, value }) => isUsed && !isPlain && DECORATED.test(value))
      .map(
        ({ key, line }) =>
          `${CFG}:${line}: ${key} seems to have quotes or a comment. They are kept as part of the value, as evoGateway keeps them.`,
      );
  }

  /** The keys that have a value, and that were never read. */
  get unused(): string[] {
    return this.#settings
      .filter(({ isUsed, value }) => !isUsed && value)
      .map(({ section, key }) => `[${section}] ${key}`);
  }

  /** A key in `[DEFAULT]` counts only if no other section has it. */
  #settingsOf(key: string): Setting[] {
    const matches = this.#settings.filter((setting) => setting.key === key);
    const specific = matches.filter(({ section }) => section !== 'DEFAULT');
    return specific.length > 0 ? specific : matches;
  }
}
