import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import { deviceKey, type Entry } from '../../core/schema/schema.js';

const MEMBERS = ['sensor', 'actuators', 'hotwater_valve', 'heating_valve', 'circuits'];

function listed(value: unknown): string[] {
  return [value ?? []].flat().map(String);
}

/** One port's part of the schema, in evoGateway's terms: zones by index, and devices by radio id. */
export class PortSchema {
  readonly #gateway: Gateway;
  readonly #configuredPort: string | undefined;

  constructor(gateway: Gateway, configuredPort: string | undefined) {
    this.#gateway = gateway;
    this.#configuredPort = configuredPort;
  }

  /** The configured port, or else the first evohome port. It is empty while there is none. */
  get port(): string {
    const ports = [...this.#gateway.ports.values()];
    return this.#configuredPort ?? ports.find(({ driverName }) => driverName === 'evohome')?.id ?? '';
  }

  get entries(): Entry[] {
    const { port } = this;
    return this.#gateway.schema.current?.devices.filter((entry) => entry.port === port) ?? [];
  }

  get controller(): string | undefined {
    return this.entries.find(({ address }) => /^(01|23)/.test(address))?.address.slice(0, 9);
  }

  /** The zones by index (`00` to `0F`), and hot water as `HW`. */
  get zones(): [index: string, entry: Entry][] {
    const prefix = `${this.controller}/`;
    return this.entries
      .filter(({ address }) => address.startsWith(prefix))
      .map((entry) => [entry.address.slice(prefix.length), entry]);
  }

  device(address: string): Device | undefined {
    return this.#gateway.devices.deviceAt(deviceKey(this.port, address));
  }

  entry(address: string): Entry | undefined {
    return this.entries.find((entry) => entry.address === address);
  }

  aliasOf(address: string): string | undefined {
    return listed(this.entry(address)?.alias)[0];
  }

  /** This is not the name in the schema, so that renaming a device in Home Assistant moves no topic. */
  zoneName(index: string): string | undefined {
    const address = `${this.controller}/${index}`;
    return this.aliasOf(address) ?? listed(this.#gateway.devices.valuesAt(deviceKey(this.port, address))?.zone_name)[0];
  }

  /** The zone of a device, or of an underfloor circuit. */
  zoneOf(member: string): string | undefined {
    return this.zones.find(([, entry]) => MEMBERS.some((key) => listed(entry[key]).includes(member)))?.[0];
  }

  /** By underfloor controller, the zone of each circuit. */
  get circuits(): Record<string, { circuits: Record<string, { zone_idx: string }> }> {
    const controllers: PortSchema['circuits'] = {};
    for (const [zone_idx, { circuits }] of this.zones) {
      for (const [id = '', circuit = ''] of listed(circuits).map((address) => address.split('/'))) {
        controllers[id] = { circuits: { ...controllers[id]?.circuits, [circuit]: { zone_idx } } };
      }
    }
    return controllers;
  }
}
