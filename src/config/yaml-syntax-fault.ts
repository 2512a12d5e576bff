/** Finds the likely cause of a syntax error. The parser's own message often names a later line, or no fix. */
import type { YAMLException } from 'js-yaml';
import type { LineFault } from '../core/schema/schema.js';
import { lineAt } from './yaml-nodes.js';

export const NO_BREAK_SPACE = 'this line has a no-break space, as text from a web page may. Type a plain space.';

const CAUSES: readonly (readonly [pattern: RegExp, message: string])[] = [
  [/(^ *|[:-])\u00a0/m, NO_BREAK_SPACE],
  [/^ *```/m, 'this is the start or end of a code block in Markdown. Remove the lines with "```".'],
];

const NO_SPACE_AFTER_COLON = /^ *((- +)?[a-z_]+:[^\s/]|(- +)?[a-z_]+:\/[^/]|\d\d?[:.]\d\d:[1-9][^:]*$)/;

export function syntaxFault(text: string, { mark, reason }: YAMLException): LineFault {
  for (const [pattern, message] of CAUSES) {
    const offset = text.search(pattern);
    if (offset >= 0) return { line: lineAt(text, offset), message };
  }
  const line = (mark?.line ?? 0) + 1;
  const linesUpToFault = text.split(/\r\n?|\n/, line);
  const index = linesUpToFault.findLastIndex((each) => NO_SPACE_AFTER_COLON.test(each));
  if (index >= 0 && line - index <= 3) return { line: index + 1, message: 'put a space after the colon.' };
  // The exception's own message quotes the lines around the fault, which may hold a password.
  const fix = 'Indent with spaces, and put quotes around text that holds ": " or starts with a symbol.';
  return { line, message: `${reason}. ${fix}` };
}
