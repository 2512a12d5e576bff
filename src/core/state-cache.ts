/** What the gateway keeps between runs beside the schema. Losing it costs a refresh. */
import { z } from 'zod';
import type { Value } from './devices/feature.js';

export const MEMORY_VERSION = 1;

const jsonValue: z.ZodType<Value> = z.json();

const reading = z.object({
  values: z.record(z.string(), jsonValue),
  last_seen: z.number(),
});

/** Devices are keyed by their place: `<port>/<address>`. */
export const memoryFormat = z.object({
  version: z.literal(MEMORY_VERSION),
  devices: z.record(z.string(), reading),
  inbox: z.array(reading.extend({ port: z.string(), address: z.string(), model: z.string() })),
  /** Every place that has been in the schema, with the keys that the gateway itself wrote there. */
  entries: z.record(z.string(), z.record(z.string(), z.union([z.string(), z.array(z.string()).readonly(), z.null()]))),
  /** Each driver's own, by port. */
  ports: z.record(z.string(), z.unknown()),
});

export type Memory = z.infer<typeof memoryFormat>;

export const NO_MEMORY: Memory = { version: MEMORY_VERSION, devices: {}, inbox: [], entries: {}, ports: {} };
