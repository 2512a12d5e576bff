import type { Result } from '../core/commands/command.js';
import type { Values } from '../core/devices/feature.js';
import type { Gateway } from '../core/gateway.js';
import { MINUTE } from '../core/time/clock.js';

const WORST_FIRST: readonly Result['status'][] = ['failed', 'rejected', 'superseded', 'sent', 'confirmed'];
const MOST_ERRORS_SHOWN = 5;
/** A step that started later than this would surprise the user. */
const START_WITHIN = MINUTE;

export interface DeviceCommand {
  readonly device: string;
  readonly values: Values;
}

/** The worst status, except that `rejected` promises that nothing was sent. */
function combinedStatus(results: readonly Result[]): Result['status'] {
  const has = (wanted: Result['status']): boolean => results.some(({ status }) => status === wanted);
  const worst = WORST_FIRST.find(has) ?? 'confirmed';
  return worst === 'rejected' && (has('sent') || has('confirmed')) ? 'failed' : worst;
}

/** Sends to different devices at the same time, and to one device in order. No step starts once `signal` aborts. */
export async function sendCommands(
  gateway: Gateway,
  commands: readonly DeviceCommand[],
  signal?: AbortSignal,
): Promise<Result> {
  const began = gateway.clock.elapsed();
  const lastByDevice = new Map<string, Promise<Result>>();
  const results = await Promise.all(
    commands.map(async ({ device, values }) => {
      const send = async (): Promise<Result> => {
        const isLate = signal?.aborted || gateway.clock.elapsed() - began >= START_WITHIN;
        return isLate ? { status: 'rejected', error: 'it is too late for this step.' } : gateway.set(device, values);
      };
      const result = lastByDevice.get(device)?.then(send) ?? send();
      lastByDevice.set(device, result);
      return { device, ...(await result) };
    }),
  );
  const status = combinedStatus(results);
  const errors = results.flatMap(({ device, error }) => (error ? `${device}: ${error}` : []));
  return errors.length > 0 ? { status, error: errors.slice(0, MOST_ERRORS_SHOWN).join(' ') } : { status };
}
