import type { Feed } from '../../core/devices/source.js';
import { messageOf } from '../../core/errors.js';
import { LogOnce, labelled } from '../../core/log.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { type Cancel, every, HOUR, MINUTE, SECOND } from '../../core/time/clock.js';
import { idProblemOf, LIKELY_RANGES, readingFrame } from './faked-readings.js';
import type { Measure } from './options.js';
import type { Transmitter } from './radio/transmitter.js';
import type { Topology } from './topology/topology.js';

const CHECK_INTERVAL = 5 * SECOND;
/** The shortest time between two frames, when the value has changed. */
const CHANGE_INTERVAL = MINUTE;
/** An unchanged value is repeated, because a controller stops using a sensor that it has not heard for a while. */
const REPEAT_INTERVAL = 5 * MINUTE;
const DEFAULT_STALE_AFTER = 2 * HOUR;

interface FakedSensor {
  readonly address: string;
  readonly source: string;
  readonly measure: Measure;
  readonly feed: Feed;
  readonly problemLog: LogOnce;
  lastSent?: { readonly value: number; readonly at: number };
}

/** Sends a value on behalf of each sensor whose entry has a `source`, while that source is fresh. */
export class FakedSensors {
  readonly #context: PortContext;
  readonly #topology: Topology;
  readonly #transmitter: Transmitter;
  /** By address, measure, source and source key, so that a sensor with a changed source gets a new feed. */
  #sensors = new Map<string, FakedSensor>();
  #addressesById = new Map<string, string>();
  #cancelChecks: Cancel | undefined;
  #isClosed = false;

  constructor(context: PortContext, topology: Topology, transmitter: Transmitter) {
    this.#context = context;
    this.#topology = topology;
    this.#transmitter = transmitter;
  }

  setEntries(entries: readonly Entry[]): void {
    if (this.#isClosed) return;
    const before = this.#sensors;
    this.#sensors = new Map();
    this.#addressesById = new Map(entries.map(({ id, address }) => [id, address]));
    for (const { address } of entries) {
      const { source, measures = 'temperature', source_key = measures } = this.#topology.entry(address);
      if (source === undefined) continue;
      const key = `${address} ${measures} ${source} ${source_key}`;
      this.#sensors.set(key, before.get(key) ?? this.#createSensor(address, measures, source, source_key));
    }
    for (const [key, { feed }] of before) {
      if (!this.#sensors.has(key)) feed.close();
    }
  }

  start(): void {
    this.#cancelChecks = every(this.#context.clock, CHECK_INTERVAL, () => {
      for (const sensor of this.#sensors.values()) this.#sendIfDue(sensor);
    });
  }

  /** The feeds stay open, so that their values are still known when the stick is connected again. */
  stop(): void {
    this.#cancelChecks?.();
  }

  /** Stops permanently, and closes the feeds. */
  close(): void {
    this.stop();
    this.#isClosed = true;
    for (const { feed } of this.#sensors.values()) feed.close();
    this.#sensors.clear();
  }

  #createSensor(address: string, measure: Measure, source: string, key: string): FakedSensor {
    const feed = this.#context.follow(source.includes('/') ? { topic: source, key } : { device: source, key });
    return { address, measure, source, feed, problemLog: new LogOnce(labelled(this.#context.log, address)) };
  }

  /** The value to announce, or the reason why there is none. */
  #valueOf({ address, measure, source, feed }: FakedSensor): number | string {
    const idProblem = idProblemOf(address, measure);
    if (idProblem) return idProblem;
    const sourceAddress = this.#addressesById.get(source);
    const owner = this.#topology.membershipOf(address)?.owner;
    if (sourceAddress && [address, owner].includes(sourceAddress))
      return `${source} gets its ${measure} from this very sensor`;
    const { stale_after = DEFAULT_STALE_AFTER / SECOND } = this.#topology.entry(address);
    const sample = feed.read();
    if (!sample || sample.age > stale_after * SECOND) return `${source} has no fresh ${measure}`;
    const { min, max, unit } = LIKELY_RANGES[measure];
    return sample.value >= min && sample.value <= max ? sample.value : `${source} has no likely ${measure} in ${unit}`;
  }

  #sendIfDue(sensor: FakedSensor): void {
    const { address, measure, problemLog, lastSent } = sensor;
    const value = this.#valueOf(sensor);
    if (typeof value === 'string') {
      problemLog.report(`nothing is sent: ${value}`);
      return;
    }
    const now = this.#context.clock.elapsed();
    const interval = value === lastSent?.value ? REPEAT_INTERVAL : CHANGE_INTERVAL;
    if (lastSent && now - lastSent.at < interval) return;
    sensor.lastSent = { value, at: now };
    this.#transmitter.send(readingFrame(address, measure, value), 'transfer').then(
      () => problemLog.end(`its ${measure} is being sent`),
      (error: unknown) => {
        if (!this.#isClosed) problemLog.report(messageOf(error));
      },
    );
  }
}
