/** Several messages can give the same channel, and many devices leave the field empty in one of them. */

import { z } from 'zod';
import type { Value, Values } from '../../../core/devices/feature.js';
import { setNewest } from '../../../core/set-newest.js';
import { type Clock, HOUR } from '../../../core/time/clock.js';
import type { Frame } from '../codec/frame.js';
import type { Fields } from '../codec/values.js';

/** After this time without a repeat, a value is no longer protected from another message's empty field. */
const PROTECTED_FOR = 3 * HOUR;
/** Neighbours and corrupt ids are recorded too, so the number of addresses needs a limit. */
const MAX_ADDRESSES = 512;

/** By address, channel, and the code and sender of each message that gives the value: when it last did, in ms since 1970. */
export const valueSourcesFormat = z.record(z.string(), z.record(z.string(), z.record(z.string(), z.number())));

type CachedSources = z.infer<typeof valueSourcesFormat>;
type SourcesByChannel = CachedSources[string];

/** By channel, the field in which a fan names a fault of that sensor. */
const FAULT_FIELDS: Readonly<Record<string, string>> = {
  humidity: 'indoor_humidity_fault',
  outdoor_humidity: 'outdoor_humidity_fault',
  temperature: 'indoor_temp_fault',
  bypass_position: 'bypass_position_fault',
};

function hasFailed(channel: string, fields: Fields): boolean {
  const fault = fields[FAULT_FIELDS[channel] ?? ''];
  return typeof fault === 'string' && fault !== 'unavailable' && !fault.startsWith('invalid_');
}

/** Whether a value is used only if no other message gives the channel. */
function isFallback(channel: string, value: Value, fields: Fields, { code, payload }: Frame): boolean {
  if (value === null) return !hasFailed(channel, fields);
  // An Itho may leave its speed at zero here, and give it in 31D9.
  if (code === '31DA') return channel === 'speed' && value === 0;
  // A ClimaRad Ventura gives a slightly different temperature in 31DA.
  if (code === '12A0') return channel === 'temperature';
  // Bridges that send 11 00 here do so at any modulation level, so their flags mean nothing.
  return code === '3EF0' && typeof value === 'boolean' && payload[2] === 0x11 && payload[3] === 0;
}

/** Remembers which messages give each value. It becomes unknown when all of them are empty, or at a sensor fault. */
export class ValueSources {
  readonly #clock: Clock;
  /** The address that was heard longest ago is first. */
  readonly #sources: Map<string, SourcesByChannel>;

  constructor(cached: CachedSources, clock: Clock) {
    this.#clock = clock;
    this.#sources = new Map(Object.entries(cached));
  }

  cachedState(): CachedSources {
    return structuredClone(Object.fromEntries(this.#sources));
  }

  /** Returns the values that may replace the device's state. They were read from `fields`, an element of `frame`. */
  accept(address: string, values: Values, fields: Fields, frame: Frame): Values {
    const source = `${frame.code} ${frame.src}`;
    const now = this.#clock.now();
    const sources = this.#sourcesOf(address);
    const accepted: Record<string, Value> = {};
    for (const channel in values) {
      const value = values[channel] ?? null;
      const times = sources[channel] ?? {};
      sources[channel] = times;
      delete times[source];
      for (const other in times) {
        if (Math.abs(now - (times[other] ?? 0)) >= PROTECTED_FOR) delete times[other];
      }
      if (isFallback(channel, value, fields, frame) && Object.keys(times).length > 0) continue;
      accepted[channel] = value;
      if (value !== null) times[source] = now;
      else delete sources[channel];
    }
    return accepted;
  }

  #sourcesOf(address: string): SourcesByChannel {
    const sources = this.#sources.get(address) ?? {};
    setNewest(this.#sources, address, sources, MAX_ADDRESSES);
    return sources;
  }
}
