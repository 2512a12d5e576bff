/** The input cannot be acted on, and nothing was done. The message is for the person who gave it. */
export class Rejection extends Error {}

/** Something was tried, and it did not work. The message says why and what may help. */
export class Failure extends Error {}

export function messageOf(error: unknown): string {
  // Node throws an AggregateError with no message when a host has several addresses.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

/** Quotes and shortens input for a one-line message. */
export function quote(input: unknown): string {
  if (typeof input === 'object' && input !== null) return Array.isArray(input) ? 'a list' : 'a mapping';
  const text = JSON.stringify(input) ?? 'nothing';
  return text.length > 80 ? `${text.slice(0, 76)}…"` : text;
}
