import type { Device } from '../../core/devices/device.js';
import type { Value } from '../../core/devices/feature.js';
import type { Gateway } from '../../core/gateway.js';
import { type Cancel, every, MINUTE } from '../../core/time/clock.js';

const SAMPLES = 24 * 60;
/** Each series takes 6 kB. */
const MAX_SERIES = 2000;

export interface DeviceHistory {
  /** Seconds since 1970. */
  readonly times: readonly number[];
  /** By channel. A device that was offline has `null`. */
  readonly series: Readonly<Record<string, readonly (number | null)[]>>;
}

/** On and true are 1, off and false are 0, and an unknown value is `NaN`. */
function toSample(value: Value | undefined): number {
  if (value === 'ON') return 1;
  if (value === 'OFF') return 0;
  return Number(value ?? Number.NaN);
}

/** The last 24 hours of each device's main channels, with one sample a minute. It is not stored on disk. */
export class History {
  readonly #gateway: Gateway;
  readonly #stop: Cancel;
  /** A ring buffer of samples for each device key and channel. */
  #rings = new Map<string, Float32Array>();
  #sampleCount = 0;
  #sampledAt = 0;

  constructor(gateway: Gateway) {
    this.#gateway = gateway;
    this.#stop = every(gateway.clock, MINUTE, () => this.#sample());
  }

  stop(): void {
    this.#stop();
  }

  /** The last point is the state as it is now. */
  forDevice(device: Device): DeviceHistory {
    const { clock } = this.#gateway;
    const length = Math.min(this.#sampleCount, SAMPLES);
    const indexes = Array.from({ length }, (_, n) => this.#sampleCount - length + n);
    const lastSampleTime = clock.now() - (clock.elapsed() - this.#sampledAt);
    const series = this.#readings(device).map(([name, current]) => {
      const ring = this.#rings.get(`${device.key} ${name}`);
      const values = [...indexes.map((n) => ring?.[n % SAMPLES] ?? Number.NaN), current];
      return [name, values.map((value) => (Number.isNaN(value) ? null : Number(value.toPrecision(7))))];
    });
    const times = [...indexes.map((n) => lastSampleTime - (this.#sampleCount - 1 - n) * MINUTE), clock.now()];
    return { times: times.map((time) => time / 1000), series: Object.fromEntries(series) };
  }

  #readings(device: Device): [name: string, value: number][] {
    const { devices } = this.#gateway;
    const state = (devices.isAvailable(device) && devices.valuesAt(device.key)) || {};
    return device.features
      .flatMap(({ category, channels }) => (category ? [] : channels))
      .filter(({ type, isWriteOnly }) => !isWriteOnly && ['number', 'switch', 'boolean'].includes(type))
      .map(({ name }) => [name, toSample(state[name])]);
  }

  #sample(): void {
    const rings = new Map<string, Float32Array>();
    for (const device of this.#gateway.devices.all) {
      for (const [name, value] of this.#readings(device)) {
        const key = `${device.key} ${name}`;
        const existing = this.#rings.get(key);
        if (rings.size >= MAX_SERIES || (!existing && Number.isNaN(value))) continue;
        const ring = existing ?? new Float32Array(SAMPLES).fill(Number.NaN);
        ring[this.#sampleCount % SAMPLES] = value;
        rings.set(key, ring);
      }
    }
    this.#rings = rings;
    this.#sampleCount++;
    this.#sampledAt = this.#gateway.clock.elapsed();
  }
}
