import { resolve } from 'node:path';
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { messageOf, quote } from '../core/errors.js';

export const USAGE = `Usage: hearthgate COMMAND

  run [--data DIR]               Run the gateway.
  demo                           Run it on a simulated house, with a broker of its own.
  check [--data DIR] [--json]    Check gateway.yaml and schema.yaml.
  decode DRIVER [FILE]           Print a packet log, or stdin, as JSON Lines.
  simulate DRIVER --listen PORT  Offer a simulated stick on loopback TCP.
  import KIND PATH [--data DIR]  Adopt an evogateway, ramses_cc or zigbee2mqtt folder, or a velbuslink project.
                                 For ramses_cc, PATH is Home Assistant's configuration folder.
  ports                          List the serial ports.
  catalogue DRIVER               Print what a driver knows of its hardware, as JSON.
  json-schema gateway|schema     Print the JSON Schema of a file, for editors.

DIR defaults to $HEARTHGATE_DATA, then ./data. --version prints the version.`;

/** The command line itself is wrong. */
export class UsageError extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<Given extends Options> = ReturnType<typeof parseArgs<{ options: Given; allowPositionals: true }>>;

export function readArguments<const Given extends Options>(
  args: string[],
  options: Given,
  mostPositionals = 0,
): Parsed<Given> {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    const extra = parsed.positionals[mostPositionals];
    if (extra !== undefined) throw new Error(`unexpected argument ${quote(extra)}`);
    return parsed;
  } catch (error) {
    throw new UsageError(`${messageOf(error).split(/\.\s/)[0]}.`);
  }
}

export const DATA_OPTION = { data: { type: 'string' } } as const;

export function dataFolder(given: string | undefined): string {
  return resolve(given || process.env.HEARTHGATE_DATA || 'data');
}
