import type { Device } from '../core/devices/device.js';
import type { DeviceRegistry } from '../core/devices/device-registry.js';
import { nameIn, type Value } from '../core/devices/feature.js';
import { areaKey } from '../core/schema/areas.js';

export function isSameArea(one: string | undefined, other: string): boolean {
  return one !== undefined && areaKey(one) === areaKey(other);
}

interface Light {
  readonly device: Device;
  /** The channel that switches it. */
  readonly channel: string;
}

function lightsOf(device: Device): Light[] {
  return device.features.flatMap(({ kind, part, channels: [{ name }] }) => {
    if (kind === 'light') return { device, channel: nameIn(part, 'state') };
    return kind === 'switch' && device.role === 'light' ? { device, channel: name } : [];
  });
}

/** The combined state of the devices in one area. Only `state` shows values that are not fresh. */
export class AreaDevices {
  readonly lights: readonly Light[];
  readonly #registry: DeviceRegistry;
  readonly #members: readonly Device[];

  constructor(registry: DeviceRegistry, hardware: readonly Device[], area: string) {
    this.#registry = registry;
    this.#members = hardware.filter((device) => isSameArea(device.area, area));
    this.lights = this.#members.flatMap(lightsOf);
  }

  get hasMotion(): boolean {
    return [...this.#valuesOf('occupancy'), ...this.#valuesOf('presence')].includes(true);
  }

  /** `ON` if any light is on, and `null` if no light has a known state. */
  get state(): Value {
    const states = this.lights.map(
      ({ device, channel }) => this.#registry.isAvailable(device) && this.#registry.stateOf(device)[channel],
    );
    return ['ON', 'OFF'].find((state) => states.includes(state)) ?? null;
  }

  get isLit(): boolean {
    return this.lights.some(({ device, channel }) => this.#registry.fresh(device, channel)?.value === 'ON');
  }

  /** After a crash, a light that is shown as off may be on. */
  get mayBeLit(): boolean {
    const isDoubtful = ({ device, channel }: Light): boolean =>
      this.#registry.isAvailable(device) &&
      this.#registry.stateOf(device)[channel] !== null &&
      !this.#registry.fresh(device, channel);
    return this.isLit || this.lights.some(isDoubtful);
  }

  /** The highest value of any sensor. */
  get illuminance(): number | null {
    const levels = this.#valuesOf('illuminance').filter((level) => typeof level === 'number');
    return levels.length > 0 ? Math.max(...levels) : null;
  }

  /** Returns nothing if no sensor measures light. */
  isDark(below: number): boolean | undefined {
    const { illuminance } = this;
    if (illuminance !== null) return illuminance < below;
    const darkValues = this.#valuesOf('dark');
    return darkValues.length > 0 ? !darkValues.includes(false) : undefined;
  }

  #valuesOf(channel: string): Value[] {
    return this.#members
      .map((device) => this.#registry.fresh(device, channel)?.value)
      .filter((value) => value !== undefined);
  }
}
