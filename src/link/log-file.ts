/** Reads packet logs, both our own and those of other tools. */
import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import iconv from 'iconv-lite';

const DATE = String.raw`\d{4}-\d\d-\d\d[T ]`;
const TIME = String.raw`\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?`;
/** The Arduino monitor adds an arrow, and the first evoGateway the number of its port. */
const STAMP = new RegExp(String.raw`^\s*(?:${DATE})?${TIME}(?: ->|: \d+:)?[ \t]`);

/** A log that was copied from a terminal may have colour codes. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code starts with ESC
const COLOUR = /\x1b\[[\d;]{0,16}m/g;

export function withoutStamp(line: string): string {
  return line.replace(COLOUR, '').replace(STAMP, '');
}

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : 'utf-8';
}

/** A log as UTF-8 with LF, however it was saved: PowerShell, for one, redirects to UTF-16. */
export async function* asPlainText(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  for await (const chunk of chunks) {
    decoder ??= iconv.getDecoder(encodingOf(chunk));
    yield Buffer.from(decoder.write(chunk).replaceAll('\r', '\n'));
  }
  yield Buffer.from('\n');
}

export async function openLog(path: string): Promise<Readable> {
  const file = await open(path);
  return Readable.from(asPlainText(file.createReadStream()), { objectMode: false });
}
