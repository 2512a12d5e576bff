/** Finds the text that YAML drops or changes without an error, such as a password that starts with "#". */
import { quote } from '../core/errors.js';
import type { Problem } from '../core/scalars.js';
import type { Path } from '../core/schema/schema.js';
import { isBareKey, isSecretKey, type Pair, type YamlNode } from './yaml-nodes.js';

export interface IgnoredText {
  /** Text that the user probably meant as a value. */
  readonly problems: Problem[];
  /** Keys with nothing after them. That is often intended. */
  readonly emptyKeys: Path[];
}

const TIME = /^\d\d?[:.]\d\d(:00)?$/;
/** What follows the colon of an empty value: a "#" with no space after it, or an anchor. */
const SYMBOL_FOR_VALUE = /[ \t]*:[ \t]+(#(?![ \t])|&|[|>])/y;
const COMMENT_WITHOUT_SPACE = /[ \t]+#(\S)/y;
const KEY_ON_NEXT_LINE = /[\r\n]\s*[a-z_]+:\S/;
const IN_QUOTES = 'Put the whole value in quotes';

function firstGroupAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[1];
}

function bareKeyMessage({ name }: Pair, previous: Pair | undefined): string {
  if (isSecretKey(name)) return 'this secret is ignored. Write it after a colon and a space, in quotes.';
  if (previous && isSecretKey(previous.name)) {
    return `the text after ${previous.name} is ignored. If the comma is part of the value, put the whole value in quotes.`;
  }
  const fix = name.includes(':')
    ? 'Put a space after the colon, and use each key once.'
    : 'Write "key: value". If the comma beside it is part of a key or a value, put that in quotes.';
  return `${quote(name)} is ignored. ${fix}`;
}

function secretMessage(name: string, beforeValue: string, typed: string, value: string): string | undefined {
  if (/:[ \t]+&\S+[ \t]+$/.test(beforeValue))
    return `${name} loses its first word, which starts with "&". ${IN_QUOTES}.`;
  if (typed.startsWith('"') && /\p{Cc}/u.test(value)) return `${name} has a backslash. Put it in single quotes.`;
  if (/^[“„‘«].*[”“’»]$/.test(typed))
    return `${name} has curly quotes, which count as part of it. Type straight quotes.`;
  return undefined;
}

class Finder {
  readonly found: IgnoredText = { problems: [], emptyKeys: [] };
  readonly #text: string;
  readonly #isSecret: (name: string) => boolean;

  constructor(text: string, isSecret: (name: string) => boolean) {
    this.#text = text;
    this.#isSecret = isSecret;
  }

  visit(node: YamlNode, path: Path): void {
    if (node.kind === 'list') for (const [index, item] of node.items.entries()) this.visit(item, [...path, index]);
    if (node.kind !== 'map') return;
    let previous: Pair | undefined;
    for (const pair of node.pairs.values()) {
      const { name, value } = pair;
      const message = this.#messageFor(pair, previous);
      if (message) this.found.problems.push({ path: [...path, name], message });
      else if (this.#isEmpty(pair)) this.found.emptyKeys.push([...path, name]);
      else if (!this.#isSecret(name)) this.visit(value, [...path, name]);
      previous = pair;
    }
  }

  /** `~` and `null` are deliberate, except that they could be a password. */
  #isEmpty({ name, value }: Pair): boolean {
    return value.kind === 'scalar' && value.value === null && (value.start === value.end || this.#isSecret(name));
  }

  #messageFor(pair: Pair, previous: Pair | undefined): string | undefined {
    const { name, key, value } = pair;
    if (value.kind !== 'scalar') return undefined;
    if (value.value === null && TIME.test(name)) return `${name} has no temperature. Write it like "${name}: 16".`;
    if (isBareKey(this.#text, pair)) return bareKeyMessage(pair, previous);
    if (!value.value) {
      const symbol = firstGroupAt(SYMBOL_FOR_VALUE, this.#text, key.end);
      const orComment = symbol === '#' ? ', or put a space after the "#" of a comment' : '';
      return symbol && `${name} has no value, because it starts with "${symbol}". ${IN_QUOTES}${orComment}.`;
    }
    const typed = this.#text.slice(value.start, value.end);
    const isPlain = !/^["']/.test(typed);
    const isSecret = this.#isSecret(name);
    const afterHash = isPlain ? firstGroupAt(COMMENT_WITHOUT_SPACE, this.#text, value.end) : undefined;
    if (afterHash && (isSecret || (/^(name|area)$/.test(name) && /\d/.test(afterHash)))) {
      return `${name} ends before the "#". ${IN_QUOTES}, or put a space after the "#" of a comment.`;
    }
    if (isSecret) return secretMessage(name, this.#text.slice(key.end, value.start), typed, value.value);
    if (!isPlain || !KEY_ON_NEXT_LINE.test(typed)) return undefined;
    return `${name} goes on in the next line. If that line is a key, line it up, and put a space after its colon.`;
  }
}

export function findIgnoredText(
  text: string,
  root: YamlNode | undefined,
  isSecret: (name: string) => boolean = isSecretKey,
): IgnoredText {
  const finder = new Finder(text, isSecret);
  if (root) finder.visit(root, []);
  return finder.found;
}

export function emptyKeyWarning(path: Path): Problem {
  return { path, message: `${path.at(-1)} has no value, so it is ignored.` };
}
