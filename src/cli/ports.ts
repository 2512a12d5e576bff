import { serialPortLines } from '../app/serial-ports.js';
import { readArguments } from './usage.js';

export async function main(args: string[]): Promise<number> {
  readArguments(args, {});
  console.log((await serialPortLines()).join('\n'));
  return 0;
}
