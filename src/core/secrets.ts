export const MASK = '********';

/** A URL, or any other text, made fit to be shown. */
export function maskUrl(text: string): string {
  return text.replace(/^(\w+:\/\/[^:/]*:).*@/s, `$1${MASK}@`);
}
