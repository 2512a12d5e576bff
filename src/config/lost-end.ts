/** Compares two versions of a YAML file, to tell a save that has stopped halfway from an edit. */

export interface LostEnd {
  /**
   * Where the new version stops. Within a `line`, it is almost certainly cut off, and within an `entry` probably.
   * `between` entries, it looks exactly like an edit that deletes the last entries.
   */
  readonly stops: 'line' | 'entry' | 'between';
  /** What followed in the old version. It is empty if the place cannot be found there. */
  readonly rest: string;
}

/** Each line keeps its line end. */
function linesOf(text: string): string[] {
  return text.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];
}

function hasContent(line: string): boolean {
  return /^\s*[^\s#]/.test(line);
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

function isEnded(text: string): boolean {
  return /[\r\n]$/.test(text);
}

/** The user may have edited the first half, so only the last entry of the new version is looked for in the old. */
function restAfter(old: string, text: string, startsEntry: (line: string) => boolean): string {
  if (old.startsWith(text)) return old.slice(text.length);
  const lines = linesOf(text);
  const start = lines.findLastIndex((line) => isEnded(line) && startsEntry(line));
  const lastEntry = `\n${lines.slice(start < 0 ? lines.length - 1 : start).join('')}`;
  const at = old.indexOf(lastEntry);
  return at < 0 ? '' : old.slice(at + lastEntry.length);
}

/** Returns `undefined` if `text` still has the end of `old`. */
export function lostEnd(old: string, text: string): LostEnd | undefined {
  const oldLines = linesOf(old).filter(hasContent);
  const entryIndent = oldLines.map(indentOf).find((indent) => indent > 0) ?? 0;
  const startsEntry = (line: string): boolean => hasContent(line) && indentOf(line) <= entryIndent;
  const keyOf = (line: string): string => line.replace(/:(\s*[{#].*)?\s*$/s, '').trimEnd();
  const newLines = linesOf(text);
  const keys = new Set(newLines.filter(startsEntry).map(keyOf));
  const isLostEntry = (line: string): boolean => startsEntry(line) && !keys.has(keyOf(line));
  const hasLostLastEntry = isLostEntry(oldLines.findLast(startsEntry) ?? '');
  const rest = restAfter(old, text, startsEntry);
  // If an entry from the rest is still there, the user has only changed the order.
  const hasLostRest = rest.trim() !== '' && linesOf(rest).filter(startsEntry).every(isLostEntry);
  if (!hasLostLastEntry && !hasLostRest) return undefined;

  const lastLine = isEnded(text) ? '' : (newLines.at(-1) ?? '');
  // The last entry was edited, so a missing line end is the only sign of a cut.
  const isShorter = keys.size < new Set(oldLines.filter(startsEntry).map(keyOf)).size;
  if (rest === '' && isShorter && hasContent(lastLine) && isEnded(old)) return { stops: 'entry', rest };
  const [cutLine = '', ...laterLines] = linesOf(lastLine + rest);
  if (lastLine.trim() !== '' && cutLine.trimEnd().length > lastLine.length) {
    if (laterLines.some(hasContent)) return { stops: 'line', rest };
    // In a file that had no line end after its last line, this is how a shorter last value looks.
    return { stops: hasContent(cutLine) && isEnded(cutLine) ? 'entry' : 'between', rest };
  }
  const lostLines = (lastLine.trim() === '' ? [cutLine, ...laterLines] : laterLines).filter(hasContent);
  const [next] = lostLines;
  const isWithinEntry = next !== undefined && !startsEntry(next) && lostLines.some(isLostEntry);
  const hasOnlyComments = next !== undefined && !newLines.some(hasContent);
  return { stops: isWithinEntry || hasOnlyComments ? 'entry' : 'between', rest };
}
