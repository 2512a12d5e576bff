import mapObjIndexed from 'ramda/es/mapObjIndexed';
import { editSchemaText } from '../config/schema-edit.js';
import { STARTER_SCHEMA } from '../config/starter-files.js';
import type { Clock } from '../core/time/clock.js';
import { type Simulator, type SimulatorServer, serve } from '../simulators/simulator.js';
import { DRIVERS } from './drivers.js';

const RULES = `
heating_plans:
  attic:
    thermostats: [attic_radiator]
    schedule:
      mon-fri: { 06:00: 20, 09:00: 19, 18:00: 21, 21:30: 18 }
      sat-sun: { 08:00: 20, 23:00: 18 }
boilers:
  attic_boiler: { relay: pump, valves: [attic_radiator] }
areas:
  Porch: { level: ground, lights_off_after: 5m }
scenes:
  aircon:
    name: Living room air conditioner
    area: Living room
    turn_on: [{ device: ac_outlet, state: ON }, { device: attic_radiator, setpoint: 16 }]
    turn_off: [{ device: ac_outlet, state: OFF }]
`;

export interface DemoHouse {
  /** By driver. */
  readonly simulators: Readonly<Record<string, Simulator>>;
  /** As in `gateway.yaml`. */
  readonly ports: readonly object[];
  /** The first content of `schema.yaml`. Scans add the rest. */
  readonly schema: string;
  close(): void;
}

/** Every driver's simulator, each on a loopback port. */
export async function openDemoHouse(clock: Clock): Promise<DemoHouse> {
  const simulators: Record<string, Simulator> = {};
  const sticks: SimulatorServer[] = [];
  const ports: object[] = [];
  let schema = STARTER_SCHEMA;
  for (const [driver, { simulation }] of Object.entries(DRIVERS)) {
    if (!simulation) continue;
    const { create, demoPort, demoDevices = {} } = simulation;
    simulators[driver] = await create(clock);
    const stick = await serve(simulators[driver], 0);
    sticks.push(stick);
    ports.push({ ...demoPort, driver, path: `tcp://127.0.0.1:${stick.port}` });
    const devices = mapObjIndexed((entry) => ({ port: demoPort.id, ...entry }), demoDevices);
    schema = editSchemaText(schema, { patch: { devices } });
  }
  const close = (): void => {
    for (const stick of sticks) stick.close();
  };
  return { simulators, ports, schema: schema + RULES, close };
}
