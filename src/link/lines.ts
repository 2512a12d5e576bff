import { ReadlineParser } from '@serialport/parser-readline';

export const LONGEST_LINE = 1024;
const LF = 0x0a;
/** Room for the CR, and one byte that proves the line too long. */
const MOST_KEPT = LONGEST_LINE + 2;

export interface LineListener {
  line(line: string): void;
  overlong(start: string): void;
}

/** Returns a function that takes bytes as they come, and calls the listener for each line that is not empty. */
export function splitLines(listener: LineListener): (chunk: Buffer) => void {
  // With latin1, each byte is one character. So noise cannot corrupt the next bytes, and a length is a size in bytes.
  const parser = new ReadlineParser({ delimiter: '\n', encoding: 'latin1' });
  parser.on('data', (raw: string) => {
    let end = raw.length;
    while (raw[end - 1] === '\r') end--;
    if (end > LONGEST_LINE || raw.length >= MOST_KEPT) listener.overlong(raw);
    else if (end > 0) listener.line(raw.slice(0, end));
  });

  // The parser would buffer an endless line whole, so it is given only the start of a long one.
  let length = 0;
  return (chunk) => {
    let unsent = 0;
    for (let start = 0; start < chunk.length; ) {
      const newline = chunk.indexOf(LF, start);
      const end = newline < 0 ? chunk.length : newline;
      const room = Math.max(0, MOST_KEPT - length);
      if (end - start > room) {
        parser.write(chunk.subarray(unsent, start + room));
        unsent = end;
      }
      length = newline < 0 ? length + end - start : 0;
      start = end + 1;
    }
    parser.write(chunk.subarray(unsent));
  };
}
