/** The list of drivers. Each is loaded only when something uses it. */

import type { DriverLoaders } from '../config/port-settings.js';
import type { Driver } from '../core/ports/driver.js';
import type { Clock } from '../core/time/clock.js';
import type { Simulator } from '../simulators/simulator.js';

interface Simulation {
  create(clock: Clock): Promise<Simulator>;
  /** Its port in the demo house, without the driver and the path. */
  readonly demoPort: { readonly id: string; readonly [option: string]: string };
  /** The entries of the demo house that a scan could not write, without the port. */
  readonly demoDevices?: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

export interface Listing {
  load(): Promise<Driver>;
  /** For a driver that has a simulator. */
  readonly simulation?: Simulation;
}

export const DRIVERS: Readonly<Record<string, Listing>> = {
  evohome: {
    load: async () => (await import('../drivers/evohome/index.js')).evohome,
    simulation: {
      create: async (clock) => new (await import('../simulators/evohome/index.js')).EvohomeSimulator(clock),
      demoPort: { id: 'heating', controller: '01:145038' },
      demoDevices: { ventilation: { address: '32:100080', name: 'Ventilation', make: 'orcon', remote: '37:100081' } },
    },
  },
  velbus: {
    load: async () => (await import('../drivers/velbus/index.js')).velbus,
    simulation: {
      create: async (clock) => new (await import('../simulators/velbus/index.js')).VelbusSimulator(clock),
      demoPort: { id: 'cabinet' },
      // A scan would find these, but not their rooms.
      demoDevices: {
        porch_light: { address: '0x0B/1', area: 'Porch', as: 'light' },
        pump: { address: '0x0B/3', name: 'Heating pump' },
        kitchen_light: { address: '0x0C/1', area: 'Kitchen' },
        study_blind: { address: '0x0D/1', area: 'Study' },
      },
    },
  },
  zigbee: {
    load: async () => (await import('../drivers/zigbee/index.js')).zigbee,
    simulation: {
      create: async (clock) => new (await import('../simulators/zigbee/index.js')).ZigbeeSimulator(clock),
      demoPort: { id: 'zigbee' },
      // A scan would name these after their models.
      demoDevices: {
        desk_lamp: { address: '0x00124b0000000001', name: 'Desk lamp', area: 'Study' },
        fridge: { address: '0x00124b0000000002', name: 'Fridge', area: 'Pantry', as: 'outlet' },
        porch_motion: { address: '0x00124b0000000004', name: 'Porch sensor', area: 'Porch' },
        attic_radiator: { address: '0x00124b0000000007', name: 'Attic radiator', area: 'Attic' },
      },
    },
  },
  mk8900: {
    load: async () => (await import('../drivers/mk8900/index.js')).mk8900,
    simulation: {
      create: async (clock) => new (await import('../simulators/mk8900/index.js')).Mk8900Simulator(clock),
      demoPort: { id: 'clock' },
    },
  },
  cul: {
    load: async () => (await import('../drivers/cul/index.js')).cul,
    simulation: {
      create: async (clock) => new (await import('../simulators/cul/index.js')).CulSimulator(clock),
      demoPort: { id: 'radio' },
      demoDevices: { ac_outlet: { address: 'it/0F00FF0FFF', name: 'Window outlet', as: 'outlet' } },
    },
  },
};

export const LOADERS: DriverLoaders = new Map(Object.entries(DRIVERS).map(([name, { load }]) => [name, load]));

export async function loadAllDrivers(loaders = LOADERS): Promise<Map<string, Driver>> {
  return new Map(await Promise.all([...loaders].map(async ([name, load]) => [name, await load()] as const)));
}

const MOST_BYTES_TO_RECOGNISE = 4096;

/** See `PortContext.recogniseDriver`. A driver that cannot be loaded recognises nothing. */
export async function recogniseDriver(
  loaders: DriverLoaders,
  bytes: Buffer,
  ownDriver: string | undefined,
): Promise<string | undefined> {
  if (bytes.length === 0) return undefined;
  const sample = bytes.subarray(-MOST_BYTES_TO_RECOGNISE);
  for (const [name, load] of loaders) {
    if (name === ownDriver) continue;
    const isRecognised = await load()
      .then(({ serial }) => serial?.recognises?.(sample))
      .catch(() => false);
    if (isRecognised) return name;
  }
  return undefined;
}
