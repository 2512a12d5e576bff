/** Reads the YAML of other tools, within limits. */
import { type LoadOptions, loadAll, YAMLException } from 'js-yaml';
import { Rejection } from '../core/errors.js';

const LIMITS = { maxDepth: 20, maxAliases: 1000 };
const MOST_VALUES = 1_000_000;

/** An alias can refer to its own parent, and a few aliases can stand for billions of values. */
export function expandsTooFar(root: unknown): boolean {
  let count = 0;
  const isTooLarge = (value: unknown, depth: number): boolean =>
    ++count > MOST_VALUES ||
    depth > 2 * LIMITS.maxDepth ||
    (typeof value === 'object' && Object.values(value ?? {}).some((child) => isTooLarge(child, depth + 1)));
  return isTooLarge(root, 0);
}

export function parseDocuments(text: string, name: string, options: LoadOptions): unknown[] {
  try {
    return loadAll(text, { ...options, ...LIMITS });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The exception quotes the lines around the fault, and its reason quotes a tag or an alias. Each may be a password.
    const reason = /\b(tag|alias)\b/.test(error.reason) ? 'a value starts with a symbol' : error.reason;
    throw new Rejection(
      `${name}:${(error.mark?.line ?? 0) + 1}: ${reason}. Give each key once, indent with spaces, and put quotes around text that holds ": " or starts with a symbol.`,
    );
  }
}
