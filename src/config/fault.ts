/** Something wrong in a file, with its line if that is known. */
export interface Fault {
  readonly source: string;
  readonly line?: number;
  readonly message: string;
}

const MOST_SHOWN = 200;

export function formatFault({ source, line, message }: Fault): string {
  return `${source}${line === undefined ? '' : `:${line}`}: ${message}`;
}

/** The faults that `before` does not have. A fault that has only moved to another line is not new. */
export function newFaults(before: readonly Fault[], faults: readonly Fault[]): Fault[] {
  const known = new Set(before.map(({ message }) => message));
  return faults.filter(({ message }) => !known.has(message));
}

/** A file that cannot be used. The message has one line for each fault. */
export class InvalidFile extends Error {
  readonly faults: readonly Fault[];

  constructor(faults: readonly Fault[]) {
    const sorted = faults.toSorted((a, b) => a.source.localeCompare(b.source) || (a.line ?? 0) - (b.line ?? 0));
    const rest = sorted.length > MOST_SHOWN ? [`and ${sorted.length - MOST_SHOWN} more faults`] : [];
    super([...sorted.slice(0, MOST_SHOWN).map(formatFault), ...rest].join('\n'));
    this.faults = sorted;
  }
}
