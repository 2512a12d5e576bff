import { loadAllDrivers } from '../app/drivers.js';
import { schemaJsonSchema, settingsJsonSchema } from '../config/json-schema.js';
import { readArguments, UsageError } from './usage.js';

export async function main(args: string[]): Promise<number> {
  const [file] = readArguments(args, {}, 1).positionals;
  if (file !== 'gateway' && file !== 'schema') throw new UsageError('name a file: gateway or schema.');
  const describe = file === 'gateway' ? settingsJsonSchema : schemaJsonSchema;
  console.log(JSON.stringify(describe(await loadAllDrivers()), null, 2));
  return 0;
}
