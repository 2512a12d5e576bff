/** The requests that a driver adds to the common requests. */
import type { z } from 'zod';
import { check } from '../scalars.js';
import type { CommandContext } from './command.js';

/** What a request takes. It is enough to draw a form, and needs no running port. */
export interface RequestType<Input = unknown> {
  readonly label: string;
  /** `device`: the request takes the `id` of a device. `port`: it takes a `port`. */
  readonly target: 'device' | 'port';
  /** The other fields. Each has a label. */
  readonly input: z.ZodType<Input>;
  /** Requests with the same queue run one at a time. */
  readonly queue: string;
  /** It is also accepted while the port is offline, because it is a way to repair the port. */
  readonly worksOffline?: boolean;
}

export interface PortRequest extends RequestType {
  /** Returns the data of the response. `address` is the device's address, or empty for a request to a port. */
  run(input: unknown, address: string, command: CommandContext): Promise<unknown>;
}

/** Joins a request type to the function that runs it. `run` gets only input that the type accepts. */
export function implement<Input>(
  type: RequestType<Input>,
  run: (input: Input, address: string, command: CommandContext) => Promise<unknown>,
): PortRequest {
  return { ...type, run: async (input, address, command) => run(check(type.input, input), address, command) };
}
