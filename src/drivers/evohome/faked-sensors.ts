import type { Feed } from '../../core/devices/source.js';
import { messageOf } from '../../core/errors.js';
import { LogOnce, labelled } from '../../core/log.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { type Cancel, every, HOUR, MINUTE, SECOND } from '../../core/time/clock.js';
import { typeOf } from './codec/device-id.js';
import { makeFrame } from './codec/frame.js';
import { writePayload } from './codec/payload.js';
import type { Transmitter } from './radio/transmitter.js';
import type { Topology } from './topology/topology.js';

const LOOK_EVERY = 5 * SECOND;
const CHANGES_EVERY = MINUTE;
/** A controller gives up on a sensor that it has not heard for a while. */
const REPEAT_EVERY = 5 * MINUTE;
const STALE_AFTER = 2 * HOUR;
const [COLDEST, HOTTEST] = [-50, 100];

/** By type, the code that a sensor announces its temperature in. */
export const SENSOR_CODES: Readonly<Record<string, string>> = {
  '00': '30C9',
  '03': '30C9',
  '04': '30C9',
  '07': '1260',
  '12': '30C9',
  '22': '30C9',
  '34': '30C9',
};

interface Fake {
  readonly address: string;
  readonly source: string;
  readonly feed: Feed;
  readonly outage: LogOnce;
  sent?: { readonly value: number; readonly at: number };
}

/** Speaks for the sensors whose entries have a `source`, for as long as that source is fresh. */
export class FakedSensors {
  readonly #context: PortContext;
  readonly #topology: Topology;
  readonly #transmitter: Transmitter;
  #fakes = new Map<string, Fake>();
  #addressesById = new Map<string, string>();
  #stopLooking: Cancel | undefined;

  constructor(context: PortContext, topology: Topology, transmitter: Transmitter) {
    this.#context = context;
    this.#topology = topology;
    this.#transmitter = transmitter;
  }

  setEntries(entries: readonly Entry[]): void {
    const before = this.#fakes;
    this.#fakes = new Map();
    this.#addressesById = new Map(entries.map(({ id, address }) => [id, address]));
    for (const { address } of entries) {
      const { source, source_key: key = 'temperature' } = this.#topology.entry(address);
      if (source === undefined) continue;
      const name = `${address} ${source} ${key}`;
      const follow = (): Feed =>
        this.#context.follow(source.includes('/') ? { topic: source, key } : { device: source, key });
      this.#fakes.set(
        name,
        before.get(name) ?? {
          address,
          source,
          feed: follow(),
          outage: new LogOnce(labelled(this.#context.log, address)),
        },
      );
    }
    for (const [name, { feed }] of before) if (!this.#fakes.has(name)) feed.close();
  }

  start(): void {
    this.#stopLooking = every(this.#context.clock, LOOK_EVERY, () => {
      for (const fake of this.#fakes.values()) this.#look(fake);
    });
  }

  stop(): void {
    this.#stopLooking?.();
  }

  /** The temperature to announce, or why there is none. */
  #temperatureOf({ address, source, feed }: Fake): number | string {
    const { stale_after = STALE_AFTER / SECOND } = this.#topology.entry(address);
    const origin = this.#addressesById.get(source);
    if (!SENSOR_CODES[typeOf(address)])
      return `a faked sensor needs an id that starts with one of ${Object.keys(SENSOR_CODES).sort().join(', ')}`;
    if (origin && [address, this.#topology.membershipOf(address)?.owner].includes(origin))
      return `${source} gets its temperature from this very sensor`;
    const sample = feed.read();
    if (!sample || sample.age > stale_after * SECOND) return `${source} has no fresh temperature`;
    return sample.value >= COLDEST && sample.value <= HOTTEST
      ? sample.value
      : `${source} has no likely temperature in °C`;
  }

  #look(fake: Fake): void {
    const { address, outage, sent } = fake;
    const [value, now] = [this.#temperatureOf(fake), this.#context.clock.elapsed()];
    if (typeof value === 'string') outage.report(`nothing is sent: ${value}`);
    else if (!sent || now - sent.at >= (value === sent.value ? REPEAT_EVERY : CHANGES_EVERY)) {
      const code = SENSOR_CODES[typeOf(address)] ?? '';
      fake.sent = { value, at: now };
      // A controller wants index 00, whatever the zone.
      this.#transmitter
        .send(makeFrame('I', address, address, code, writePayload(code, 0, { temperature: value })), 'transfer')
        .then(
          () => outage.end('its temperature is being sent'),
          (error: unknown) => outage.report(messageOf(error)),
        );
    }
  }
}
