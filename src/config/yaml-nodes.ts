/** YAML as a tree that has the position of each node in the text: for line numbers, and for edits in place. */

export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface ScalarNode extends Span {
  readonly kind: 'scalar';
  /** Always text, as typed. Nothing, `~` and `null` give `null`. */
  readonly value: string | null;
}

/** `!secret NAME`. Its span includes the tag. */
export interface SecretNode extends Span {
  readonly kind: 'secret';
  readonly name: string;
}

export interface AliasNode extends Span {
  readonly kind: 'alias';
  readonly target: YamlNode;
}

export interface ListNode extends Span {
  readonly kind: 'list';
  readonly flow: boolean;
  readonly items: readonly YamlNode[];
}

export interface Pair {
  readonly name: string;
  readonly key: Span;
  readonly value: YamlNode;
}

export interface MapNode extends Span {
  readonly kind: 'map';
  readonly flow: boolean;
  readonly pairs: ReadonlyMap<string, Pair>;
}

export type YamlNode = ScalarNode | SecretNode | AliasNode | ListNode | MapNode;

export const UP_TO_COLON = /[ \t]*:/y;

/** The offset after what a sticky pattern matches at `offset`, or `offset` itself. */
export function skip(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : offset;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

/** Between braces, YAML takes any text that has no ": " for a key with no value. */
export function isBareKey(text: string, { key, value }: Pair): boolean {
  return value.start === value.end && skip(UP_TO_COLON, text, key.end) === key.end;
}

/** No message may quote the text at or after such a key. */
export function isSecretKey(name: string): boolean {
  return /^(password|key)\b/.test(name);
}
