import { lineAt } from '../config/yaml-nodes.js';
import { messageOf, Rejection } from '../core/errors.js';
import { isRecord } from '../core/scalars.js';

/** Reads a file that holds one JSON object. The parser's own message is not shown, because it may quote a key. */
export function parseJsonObject(text: string, name: string, tool: string): Record<string, unknown> {
  let content: unknown;
  let line = '';
  try {
    content = JSON.parse(text);
  } catch (error) {
    const [, offset] = / at position (\d+)/.exec(messageOf(error)) ?? [];
    if (offset) line = `:${lineAt(text, Number(offset))}`;
  }
  if (isRecord(content)) return content;
  throw new Rejection(
    `${name}${line} is not the JSON that ${tool} writes. It must be one whole object from { to }, with no comments and no comma before a closing bracket. Correct it, or restore it from a backup.`,
  );
}
