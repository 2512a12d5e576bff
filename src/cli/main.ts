#!/usr/bin/env node
import { VERSION } from '../app/package.js';
import { unknownWord } from '../core/spelling.js';
import { execute } from './execute.js';
import { USAGE, UsageError } from './usage.js';

/** Each returns its exit code. They are loaded on demand, so that a command loads only the libraries that it needs. */
const COMMANDS = new Map<string, () => Promise<{ main(args: string[]): Promise<number> }>>([
  ['run', () => import('./run.js')],
  ['demo', () => import('./demo.js')],
  ['check', () => import('./check.js')],
  ['decode', () => import('./decode.js')],
  ['simulate', () => import('./simulate.js')],
  ['import', () => import('./import.js')],
  ['ports', () => import('./ports.js')],
  ['catalogue', () => import('./catalogue.js')],
  ['json-schema', () => import('./json-schema.js')],
]);

async function dispatch([name, ...args]: string[]): Promise<number> {
  const wantsHelp = name === 'help' || [name, ...args].some((arg) => arg === '--help' || arg === '-h');
  if (wantsHelp || name === '--version') {
    console.log(wantsHelp ? USAGE : VERSION);
    return 0;
  }
  if (name === undefined) throw new UsageError('name a command.');
  const load = COMMANDS.get(name);
  if (!load) throw new UsageError(unknownWord('command', name, [...COMMANDS.keys()]));
  return (await load()).main(args);
}

await execute(() => dispatch(process.argv.slice(2)));
