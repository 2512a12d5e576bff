import { unknownWord } from '../core/spelling.js';
import { DATA_OPTION, dataFolder, readArguments, UsageError } from './usage.js';

/** Each writes into the data folder, and gives a list of what did not carry over. */
const KINDS = new Map<string, () => Promise<{ adopt(path: string, folder: string): Promise<readonly string[]> }>>([
  ['evogateway', () => import('../importers/evogateway/index.js')],
  ['zigbee2mqtt', () => import('../importers/zigbee2mqtt/index.js')],
  ['velbuslink', () => import('../importers/velbuslink/index.js')],
]);

export async function main(args: string[]): Promise<number> {
  const { values, positionals } = readArguments(args, DATA_OPTION, 2);
  const [kind = '', path] = positionals;
  const load = KINDS.get(kind);
  if (!load || path === undefined)
    throw new UsageError(kind && !load ? unknownWord('kind', kind, [...KINDS.keys()]) : 'name a kind and a path.');
  const notes = await (await load()).adopt(path, dataFolder(values.data));
  if (notes.length > 0) console.log(`\nWhat did not carry over:\n${notes.map((note) => `- ${note}`).join('\n')}`);
  console.log(
    '\nStop whatever else uses the stick, since it serves one program at a time, and start "hearthgate run".',
  );
  return 0;
}
