/** What the devices of an area say together. */
import { getPosition } from 'suncalc';
import type { Device } from '../core/devices/device.js';
import type { DeviceRegistry } from '../core/devices/device-registry.js';
import { nameIn, type Value } from '../core/devices/feature.js';
import type { Location } from './rule-runner.js';

export function isSameArea(one: string | undefined, other: string): boolean {
  return one?.toLowerCase() === other.toLowerCase();
}

export function isSunDown(now: number, { latitude, longitude }: Location): boolean {
  return getPosition(new Date(now), latitude, longitude).altitude < 0;
}

export class Room {
  /** Each with its channel that switches it. */
  readonly lights: readonly (readonly [Device, string])[];
  readonly #devices: DeviceRegistry;
  readonly #members: readonly Device[];

  constructor(devices: DeviceRegistry, hardware: readonly Device[], area: string) {
    this.#devices = devices;
    this.#members = hardware.filter((device) => isSameArea(device.area, area));
    this.lights = this.#members.flatMap((device) =>
      device.features.flatMap(({ kind, part, channels: [{ name }] }) => {
        if (kind === 'light') return [[device, nameIn(part, 'state')] as const];
        return kind === 'switch' && device.role === 'light' ? [[device, name] as const] : [];
      }),
    );
  }

  get hasMotion(): boolean {
    return [...this.#readings('occupancy'), ...this.#readings('presence')].includes(true);
  }

  /** On if any light is, and unknown if none has said. */
  get state(): Value {
    const states = this.lights.map(
      ([light, channel]) => this.#devices.isAvailable(light) && this.#devices.stateOf(light)[channel],
    );
    return ['ON', 'OFF'].find((state) => states.includes(state)) ?? null;
  }

  get isLit(): boolean {
    return this.state === 'ON';
  }

  /** That of its brightest sensor. */
  get illuminance(): number | null {
    const levels = this.#readings('illuminance').filter((level) => typeof level === 'number');
    return levels.length > 0 ? Math.max(...levels) : null;
  }

  /** Gives nothing if no sensor can tell. */
  isDark(below: number): boolean | undefined {
    const [{ illuminance }, verdicts] = [this, this.#readings('dark')];
    if (illuminance !== null) return illuminance < below;
    return verdicts.length > 0 ? !verdicts.includes(false) : undefined;
  }

  /** The last word of a sensor that is offline does not count. */
  #readings(channel: string): Value[] {
    const present = this.#members.filter((device) => this.#devices.isAvailable(device));
    return present
      .map((device) => this.#devices.valuesAt(device.key)?.[channel] ?? null)
      .filter((value) => value !== null);
  }
}
