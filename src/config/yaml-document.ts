import { isRecord, type Problem } from '../core/scalars.js';
import { type Fault, InvalidFile } from './fault.js';
import { DEEPEST_NESTING, lineAt, parseTree, type YamlNode } from './yaml-tree.js';

/** Five thousand devices need a tenth of this. A few lines of aliases can ask for billions. */
const MOST_VALUES = 1_000_000;

/** A YAML file's content as plain data, with the way back from a key to its line. */
export class YamlDocument {
  readonly source: string;
  /** Scalars are text, and a key with no value is left out. */
  readonly value: unknown;
  readonly #text: string;
  readonly #root: YamlNode | undefined;
  #lineEnds: number[] | undefined;
  #values = 0;

  constructor(text: string, source: string) {
    this.source = source;
    this.#text = text;
    this.#root = parseTree(text, source);
    this.value = this.#root && this.#valueOf(this.#root, 0);
  }

  /** Puts the problem on the line of its key, or of the nearest parent that exists. */
  locate({ path, message }: Problem): Fault {
    let node = this.#root;
    let offset = node?.start ?? 0;
    for (const step of path) {
      const pair = node?.kind === 'map' ? node.pairs.get(String(step)) : undefined;
      node = node?.kind === 'list' ? node.items[Number(step)] : pair?.value;
      offset = pair?.key.start ?? node?.start ?? offset;
    }
    this.#lineEnds ??= [...this.#text.matchAll(/\r\n?|\n/g)].map(({ index }) => index);
    return { source: this.source, line: countBelow(this.#lineEnds, offset) + 1, message };
  }

  /** The keys under a top-level key that `value` leaves out because they have nothing after them. */
  emptyKeys(section: string): string[] {
    const node = this.#root?.kind === 'map' ? this.#root.pairs.get(section)?.value : undefined;
    const pairs = node?.kind === 'map' ? [...node.pairs.values()] : [];
    return pairs.filter(({ value }) => value.kind === 'scalar' && value.value === null).map(({ name }) => name);
  }

  #valueOf(node: YamlNode, depth: number): unknown {
    if (++this.#values > MOST_VALUES || depth > 2 * DEEPEST_NESTING) {
      this.#fail(node, 'the aliases expand too far. Write the values out.');
    }
    switch (node.kind) {
      case 'scalar':
        return node.value ?? undefined;
      case 'alias':
        return this.#valueOf(node.target, depth + 1);
      case 'list':
        return node.items.map((item) => this.#valueOf(item, depth + 1));
      case 'map': {
        const record: Record<string, unknown> = {};
        for (const { name, value: child } of node.pairs.values()) {
          const value = this.#valueOf(child, depth + 1);
          if (name === '<<') this.#merge(record, value, child);
          else if (value !== undefined) record[name] = value;
        }
        return record;
      }
    }
  }

  #merge(record: Record<string, unknown>, bases: unknown, node: YamlNode): void {
    for (const base of [bases].flat()) {
      if (!isRecord(base)) this.#fail(node, '"<<" takes a mapping, or a list of them.');
      for (const [name, value] of Object.entries(base)) {
        this.#values++;
        if (!Object.hasOwn(record, name)) record[name] = value;
      }
    }
  }

  #fail(node: YamlNode, message: string): never {
    throw new InvalidFile([{ source: this.source, line: lineAt(this.#text, node.start), message }]);
  }
}

function countBelow(sorted: readonly number[], limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
