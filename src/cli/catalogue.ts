import { listingOf } from './driver-argument.js';
import { readArguments, UsageError } from './usage.js';

export async function main(args: string[]): Promise<number> {
  const [name] = readArguments(args, {}, 1).positionals;
  const catalogue = (await listingOf(name).load()).catalogue?.();
  if (!catalogue) throw new UsageError(`${name} has no catalogue.`);
  console.log(JSON.stringify(catalogue));
  return 0;
}
