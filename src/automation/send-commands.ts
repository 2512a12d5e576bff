import type { Result } from '../core/commands/command.js';
import type { Values } from '../core/devices/feature.js';
import type { Gateway } from '../core/gateway.js';

const WORST_FIRST: readonly Result['status'][] = ['failed', 'rejected', 'superseded', 'sent', 'confirmed'];
const MOST_ERRORS_SHOWN = 5;

export interface DeviceCommand {
  readonly device: string;
  readonly values: Values;
}

/** Sends to different devices at the same time, and to one device in order. Returns the worst of the results. */
export async function sendCommands(gateway: Gateway, commands: readonly DeviceCommand[]): Promise<Result> {
  const lastByDevice = new Map<string, Promise<Result>>();
  const results = await Promise.all(
    commands.map(async ({ device, values }) => {
      const send = (): Promise<Result> => gateway.set(device, values);
      const result = lastByDevice.get(device)?.then(send) ?? send();
      lastByDevice.set(device, result);
      return { device, ...(await result) };
    }),
  );
  const status = WORST_FIRST.find((each) => results.some((result) => result.status === each)) ?? 'confirmed';
  const errors = results.flatMap(({ device, error }) => (error ? `${device}: ${error}` : []));
  return errors.length > 0 ? { status, error: errors.slice(0, MOST_ERRORS_SHOWN).join(' ') } : { status };
}
