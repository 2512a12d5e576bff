import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../core/errors.js';
import { isRecord, type Problem } from '../core/scalars.js';
import type { Path } from '../core/schema/schema.js';
import { redact } from '../core/secrets.js';
import { type Fault, InvalidFile } from './fault.js';
import { findIgnoredText, type IgnoredText } from './yaml-ignored-text.js';
import { lineAt, type YamlNode } from './yaml-nodes.js';
import { DEEPEST_NESTING, parseTree } from './yaml-tree.js';

/** Five thousand devices need a tenth of this. A few lines of aliases can expand to billions of values. */
const MOST_VALUES = 1_000_000;

/** Returns the value for `!secret NAME`, or throws an error that says why there is none. */
export type Secrets = (name: string) => string;

export interface YamlOptions {
  /** Without it, the value of `!secret NAME` is that text itself. */
  readonly secrets?: Secrets;
  /** `false` reads `{ a: 19,5 }` and `{ a:b }` as YAML defines them, and as release 0.1.0 did. */
  readonly corrects?: boolean;
  /** Whether a key holds a secret. By default, `password` and `key` do. */
  readonly isSecret?: (name: string) => boolean;
}

/** A YAML file's content as plain data. It can find the line of any key. */
export class YamlDocument {
  readonly source: string;
  /** Scalars are text, and a key with no value is left out. */
  readonly value: unknown;
  readonly ignored: IgnoredText;
  /** By name, the values that `!secret` took. */
  readonly usedSecrets = new Map<string, string>();
  /** Where `!secret` is used. */
  readonly secretPaths: Path[] = [];
  /** One for each `!secret` that has no value. Its key is left out of `value`. */
  readonly secretProblems: Problem[] = [];
  readonly #text: string;
  readonly #root: YamlNode | undefined;
  readonly #secrets: Secrets | undefined;
  /** The path to the node that is being read. */
  readonly #path: (string | number)[] = [];
  #lineEnds: number[] | undefined;
  #values = 0;

  constructor(text: string, source: string, { secrets, corrects, isSecret }: YamlOptions = {}) {
    this.source = source;
    this.#text = text;
    this.#secrets = secrets;
    this.#root = parseTree(text, source, corrects);
    this.ignored = findIgnoredText(text, this.#root, isSecret);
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
    const isSecret = this.secretPaths.some((each) => isDeepStrictEqual(each, path.slice(0, each.length)));
    return {
      source: this.source,
      line: countBelow(this.#lineEnds, offset) + 1,
      message: isSecret ? redact(message.replace(/, not .*/s, '.'), [...this.usedSecrets.values()]) : message,
    };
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
      case 'secret':
        return this.#secretValue(node.name);
      case 'alias':
        return this.#valueOf(node.target, depth + 1);
      case 'list':
        return node.items.map((item, index) => this.#childValue(index, item, depth));
      case 'map': {
        const record: Record<string, unknown> = {};
        for (const { name, value: child } of node.pairs.values()) {
          if (name === '<<') this.#merge(record, child, depth);
          else {
            const value = this.#childValue(name, child, depth);
            if (value !== undefined) record[name] = value;
          }
        }
        return record;
      }
    }
  }

  #childValue(step: string | number, child: YamlNode, depth: number): unknown {
    this.#path.push(step);
    const value = this.#valueOf(child, depth + 1);
    this.#path.pop();
    return value;
  }

  #secretValue(name: string): string | undefined {
    if (!this.#secrets) return `!secret ${name}`;
    const path = [...this.#path];
    try {
      const value = this.#secrets(name);
      this.usedSecrets.set(name, value);
      this.secretPaths.push(path);
      return value;
    } catch (error) {
      this.secretProblems.push({ path, message: messageOf(error) });
      return undefined;
    }
  }

  #merge(record: Record<string, unknown>, node: YamlNode, depth: number): void {
    const target = node.kind === 'alias' ? node.target : node;
    for (const item of target.kind === 'list' ? target.items : [target]) {
      const base = this.#valueOf(item, depth + 1);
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

/** A key whose secret has no value is also reported as missing. This keeps only the first of the two problems. */
export function withSecretProblems(secretProblems: readonly Problem[], problems: readonly Problem[]): Problem[] {
  const isRepeat = (problem: Problem): boolean =>
    secretProblems.some(({ path }) => isDeepStrictEqual(path, problem.path));
  return [...secretProblems, ...problems.filter((problem) => !isRepeat(problem))];
}

function countBelow(sorted: readonly number[], limit: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
