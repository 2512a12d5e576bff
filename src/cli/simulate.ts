import { untilStopped } from '../app/signals.js';
import { wholeNumber } from '../core/scalars.js';
import { systemClock } from '../core/time/clock.js';
import { serve } from '../simulators/simulator.js';
import { listingOf } from './driver-argument.js';
import { readArguments, UsageError } from './usage.js';

export async function main(args: string[]): Promise<number> {
  const { values, positionals } = readArguments(args, { listen: { type: 'string' } }, 1);
  const { simulation } = listingOf(positionals[0]);
  if (!simulation) throw new UsageError(`${positionals[0]} has no simulator.`);
  const port = wholeNumber(0, 65_535).safeParse(values.listen).data;
  if (port === undefined) throw new UsageError('--listen needs a port from 1 to 65535, or 0 for any that is free.');
  const stopped = untilStopped();
  const served = await serve(await simulation.create(systemClock), port);
  console.log(`A simulated ${positionals[0]} stick is listening on tcp://127.0.0.1:${served.port}`);
  await stopped;
  served.close();
  return 0;
}
