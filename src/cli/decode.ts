import { pipeline } from 'node:stream/promises';
import { codeOf, Failure, messageOf } from '../core/errors.js';
import type { Driver } from '../core/ports/driver.js';
import { LONGEST_LINE, splitLines } from '../link/lines.js';
import { asPlainText, openLog, withoutStamp } from '../link/log-file.js';
import { listingOf } from './driver-argument.js';
import { readArguments, UsageError } from './usage.js';

function decodeLine(driver: Driver, line: string, notes: Map<number, number>): object[] {
  try {
    return [driver.decode?.(line, notes) ?? []].flat().map((decoded) => ({ line, ...decoded }));
  } catch (error) {
    return [{ line, error: messageOf(error) }];
  }
}

async function* asJsonLines(driver: Driver, log: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let output = '';
  const notes = new Map<number, number>();
  const print = (...records: object[]): void => {
    for (const record of records) output += `${JSON.stringify(record)}\n`;
  };
  const take = splitLines({
    line: (line) => print(...decodeLine(driver, withoutStamp(line).trimEnd(), notes)),
    overlong: (start) =>
      print({ line: `${start.slice(0, 80)}…`, error: `the line is longer than ${LONGEST_LINE} bytes` }),
  });
  for await (const chunk of log) {
    take(chunk);
    yield output;
    output = '';
  }
}

export async function main(args: string[]): Promise<number> {
  const [name, file = '-'] = readArguments(args, {}, 2).positionals;
  const driver = await listingOf(name).load();
  if (!driver.decode) throw new UsageError(`${name} has no packet log to decode.`);
  try {
    const log = file === '-' ? asPlainText(process.stdin) : await openLog(file);
    await pipeline(asJsonLines(driver, log), process.stdout, { end: false });
  } catch (error) {
    if (codeOf(error) !== 'EPIPE')
      throw new Failure(`cannot decode ${file === '-' ? 'stdin' : file}: ${messageOf(error)}`);
  }
  return 0;
}
