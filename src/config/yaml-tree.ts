/** Parses YAML into the tree of `yaml-nodes.ts`. */
import {
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  YAMLException,
} from 'js-yaml';
import { InvalidFile } from './fault.js';
import { correctPairs } from './yaml-corrections.js';
import {
  type ListNode,
  lineAt,
  type MapNode,
  type Pair,
  type ScalarNode,
  type SecretNode,
  skip,
  UP_TO_COLON,
  type YamlNode,
} from './yaml-nodes.js';
import { NO_BREAK_SPACE, syntaxFault } from './yaml-syntax-fault.js';

export const DEEPEST_NESTING = 20;
/** Fifty for each device. The parser needs memory for each key and item, so they are counted before it starts. */
const MOST_PARTS = 250_000;

const NOTHING = /^(|~|null|Null|NULL)$/;
/** What may be between the last item of a flow collection and its closing bracket. */
const UP_TO_BRACKET = /(?:[\s,]|#[^\r\n]*)*[\]}]/y;

class TreeBuilder {
  readonly #text: string;
  readonly #source: string;
  readonly #events: readonly Event[];
  readonly #corrects: boolean;
  readonly #anchors = new Map<string, YamlNode>();
  #next = 0;

  constructor(text: string, source: string, events: readonly Event[], corrects: boolean) {
    this.#text = text;
    this.#source = source;
    this.#events = events;
    this.#corrects = corrects;
  }

  /** An editor may leave empty documents around the real one, such as after a closing `---`. */
  root(): YamlNode | undefined {
    let root: YamlNode | undefined;
    while (this.#events[this.#next++]?.type === EVENT_ID.DOCUMENT) {
      const node = this.#node(0);
      this.#next++;
      if (node.kind === 'scalar' && node.value === null) continue;
      if (root) this.#fail(node.start, 'a second document starts here. Remove the "---" above it.');
      root = node;
    }
    return root;
  }

  /** `at` is the position to give to an empty node. */
  #node(at: number): YamlNode {
    const event = this.#events[this.#next++];
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT)
      return this.#fail(at, 'a value is missing.');
    const anchor = this.#text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) {
      const target = this.#anchors.get(anchor);
      if (!target)
        this.#fail(event.anchorStart, 'no anchor has this name. If the "*" is part of the text, put it in quotes.');
      return { kind: 'alias', target, start: event.anchorStart - 1, end: event.anchorEnd };
    }
    const tag = event.tagStart < 0 ? undefined : this.#text.slice(event.tagStart, event.tagEnd);
    if (tag !== undefined && tag !== '!!str' && tag !== '!secret') {
      this.#fail(
        event.tagStart,
        'tags are not supported, except !secret. If the "!" is part of the text, put it in quotes.',
      );
    }
    let node: YamlNode;
    if (event.type === EVENT_ID.SCALAR) node = this.#scalar(event, at);
    else if (event.type === EVENT_ID.SEQUENCE) node = this.#list(event.start, event.style === COLLECTION_STYLE.FLOW);
    else node = this.#map(event.start, event.style === COLLECTION_STYLE.FLOW);
    if (tag === '!secret') node = this.#secret(node, event.tagStart);
    if (anchor) this.#anchors.set(anchor, node);
    return node;
  }

  #secret(node: YamlNode, tagStart: number): SecretNode {
    if (node.kind !== 'scalar' || !node.value)
      this.#fail(tagStart, '!secret must be followed by a name from secrets.yaml.');
    return { kind: 'secret', name: node.value, start: tagStart, end: node.end };
  }

  #scalar(event: ScalarEvent, at: number): ScalarNode {
    const { valueStart, valueEnd, style } = event;
    if (valueStart < 0) return { kind: 'scalar', value: null, start: at, end: at };
    const value = getScalarValue(this.#text, event);
    if (style === SCALAR_STYLE.PLAIN) {
      return { kind: 'scalar', value: NOTHING.test(value) ? null : value, start: valueStart, end: valueEnd };
    }
    if (style === SCALAR_STYLE.SINGLE_QUOTED || style === SCALAR_STYLE.DOUBLE_QUOTED) {
      return { kind: 'scalar', value, start: valueStart - 1, end: valueEnd + 1 };
    }
    const end = valueStart + this.#text.slice(valueStart, valueEnd).trimEnd().length;
    return { kind: 'scalar', value, start: valueStart, end };
  }

  #list(start: number, flow: boolean): ListNode {
    const items: YamlNode[] = [];
    let end = start + 1;
    while (!this.#closes()) {
      const item = this.#node(end);
      items.push(item);
      end = item.end;
    }
    return { kind: 'list', flow, items, start, end: flow ? skip(UP_TO_BRACKET, this.#text, end) : end };
  }

  #map(start: number, flow: boolean): MapNode {
    const typedPairs: Pair[] = [];
    let end = start + 1;
    while (!this.#closes()) {
      const key = this.#node(end);
      if (key.kind !== 'scalar')
        this.#fail(key.start, 'a key must be plain text. If this is a value, put it in quotes.');
      const name = key.value ?? this.#text.slice(key.start, key.end);
      if (name === '__proto__') this.#fail(key.start, '"__proto__" cannot be a key. Rename it.');
      const value = this.#node(skip(UP_TO_COLON, this.#text, key.end));
      typedPairs.push({ name, key, value });
      end = value.end;
    }
    const pairs = this.#byName(flow && this.#corrects ? correctPairs(this.#text, typedPairs) : typedPairs);
    return { kind: 'map', flow, pairs, start, end: flow ? skip(UP_TO_BRACKET, this.#text, end) : end };
  }

  #byName(list: readonly Pair[]): Map<string, Pair> {
    const pairs = new Map<string, Pair>();
    for (const pair of list) {
      const first = pairs.get(pair.name);
      if (first) {
        const line = lineAt(this.#text, first.key.start);
        this.#fail(
          pair.key.start,
          `${JSON.stringify(pair.name)} is already on line ${line}. Rename or remove one of them.`,
        );
      }
      pairs.set(pair.name, pair);
    }
    return pairs;
  }

  #closes(): boolean {
    const closes = this.#events[this.#next]?.type === EVENT_ID.POP;
    if (closes) this.#next++;
    return closes;
  }

  #fail(offset: number, message: string): never {
    throw new InvalidFile([{ source: this.#source, line: lineAt(this.#text, offset), message }]);
  }
}

/** Returns nothing for a file with no content. Without `corrects`, text between braces is read as YAML defines it. */
export function parseTree(text: string, source: string, corrects = true): YamlNode | undefined {
  const fault = (line: number, message: string): InvalidFile => new InvalidFile([{ source, line, message }]);
  let parts = 0;
  for (const { index } of text.matchAll(/[,[{]|[-?:](?=\s)/g))
    if (++parts > MOST_PARTS)
      throw fault(lineAt(text, index), `the file has more than the limit of ${MOST_PARTS} keys and list items.`);
  // The parser may take such a key and its value for one piece of text.
  const joined = text.search(/^[ -]*\w+:\u00a0/m);
  if (joined >= 0) throw fault(lineAt(text, joined), NO_BREAK_SPACE);
  try {
    return new TreeBuilder(text, source, parseEvents(text, { maxDepth: DEEPEST_NESTING }), corrects).root();
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    throw new InvalidFile([{ source, ...syntaxFault(text, error) }]);
  }
}
