import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import { type Cancel, every, MINUTE } from '../../core/time/clock.js';

const SAMPLES = 24 * 60;
/** 6 kB each. */
const MOST_SERIES = 2000;

export interface Plot {
  /** Seconds since 1970. */
  readonly times: readonly number[];
  /** By channel. A device that was offline has `null`. */
  readonly series: Readonly<Record<string, readonly (number | null)[]>>;
}

/** The last day of each device's daily numbers, a sample a minute, in memory alone. */
export class History {
  readonly #gateway: Gateway;
  readonly #stop: Cancel;
  /** By place and channel, a ring of samples. */
  #rings = new Map<string, Float32Array>();
  #count = 0;
  #sampledAt = 0;

  constructor(gateway: Gateway) {
    this.#gateway = gateway;
    this.#stop = every(gateway.clock, MINUTE, () => this.#sample());
  }

  stop(): void {
    this.#stop();
  }

  /** The last point is the state as it is now. */
  of(device: Device): Plot {
    const { clock } = this.#gateway;
    const numbers = Array.from(
      { length: Math.min(this.#count, SAMPLES) },
      (_, n) => this.#count - Math.min(this.#count, SAMPLES) + n,
    );
    const last = clock.now() - (clock.elapsed() - this.#sampledAt);
    const series = this.#readings(device).map(([name, now]) => {
      const ring = this.#rings.get(`${device.key} ${name}`);
      const values = [...numbers.map((n) => ring?.[n % SAMPLES] ?? Number.NaN), now];
      return [name, values.map((value) => (Number.isNaN(value) ? null : Number(value.toPrecision(7))))];
    });
    const times = [...numbers.map((n) => last - (this.#count - 1 - n) * MINUTE), clock.now()];
    return { times: times.map((time) => time / 1000), series: Object.fromEntries(series) };
  }

  #readings(device: Device): [name: string, value: number][] {
    const { devices } = this.#gateway;
    const state = (devices.isAvailable(device) && devices.valuesAt(device.key)) || {};
    return device.features
      .flatMap(({ category, channels }) => (category ? [] : channels))
      .filter(({ type, isWriteOnly }) => !isWriteOnly && ['number', 'switch', 'boolean'].includes(type))
      .map(({ name }) => [
        name,
        Number(state[name] === 'ON' || (state[name] === 'OFF' ? 0 : (state[name] ?? Number.NaN))),
      ]);
  }

  #sample(): void {
    const rings = new Map<string, Float32Array>();
    for (const device of this.#gateway.devices.all) {
      for (const [name, value] of this.#readings(device)) {
        const key = `${device.key} ${name}`;
        const known = this.#rings.get(key);
        if (rings.size >= MOST_SERIES || (!known && Number.isNaN(value))) continue;
        const ring = known ?? new Float32Array(SAMPLES).fill(Number.NaN);
        ring[this.#count % SAMPLES] = value;
        rings.set(key, ring);
      }
    }
    [this.#rings, this.#count, this.#sampledAt] = [rings, this.#count + 1, this.#gateway.clock.elapsed()];
  }
}
