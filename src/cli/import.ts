import { LOADERS } from '../app/drivers.js';
import { unknownWord } from '../core/spelling.js';
import { IMPORTERS } from '../importers/index.js';
import { DATA_OPTION, dataFolder, readArguments, UsageError } from './usage.js';

const USUAL_NEXT_STEPS =
  'Stop whatever else uses the stick, since it serves one program at a time, and start "hearthgate run".';

export async function main(args: string[]): Promise<number> {
  const { values, positionals } = readArguments(args, DATA_OPTION, 2);
  const [kind = '', path] = positionals;
  const load = IMPORTERS.get(kind);
  if (!load || path === undefined)
    throw new UsageError(kind && !load ? unknownWord('kind', kind, [...IMPORTERS.keys()]) : 'name a kind and a path.');
  const importer = await load();
  const notes = await importer.runImport(path, {
    dataFolder: dataFolder(values.data),
    drivers: LOADERS,
    environment: process.env,
    progress: console.log,
  });
  if (notes.length > 0) console.log(`\nWhat did not carry over:\n${notes.map((note) => `- ${note}`).join('\n')}`);
  console.log(`\n${importer.nextSteps ?? USUAL_NEXT_STEPS}`);
  return 0;
}
