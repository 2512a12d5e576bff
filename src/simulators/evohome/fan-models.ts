/** How the fans of each make differ, as their captures show. */
import type { Make } from '../../drivers/evohome/codec/messages/fan-modes.js';
import type { Fields } from '../../drivers/evohome/codec/values.js';

/** `climarad` is a MiniBox. A `ventura` is a ClimaRad too, but takes none of a MiniBox's commands. */
export type FanModelName = Make | 'ventura';

export interface FanModel {
  /** By mode number, from 0 to 1. */
  readonly speeds: Readonly<Record<number, number>>;
  readonly firstMode: number;
  /** Byte 0 of its status messages, and of its acceptance of a binding. */
  readonly index: number;
  readonly manufacturerCode: number;
  readonly obeys: readonly string[];
  readonly announces: readonly string[];
  readonly answers: readonly string[];
  /** How often its remote sends the frame of one key press. */
  readonly repeats: number;
  /** The payload of 31D9, after the index. */
  state(mode: number, speed: number): number[];
  /** The fields of 31DA that it fills in. */
  status(speed: number): Fields;
  /** The payload of 12A0, in hex. */
  readonly humidities?: string;
}

const TEMPERATURES = { indoor_temp: 20.4, outdoor_temp: 8, supply_temp: 18.9, exhaust_temp: 9.6 };
const VASCO_SPEEDS = [0, 0.15, 0.25, 0.5, 1, 0.4];
const NO_SPEED = 0xff;

function longState(flags: number, speed: number): number[] {
  return [flags, speed, 0, ...Buffer.alloc(12, ' '), 0];
}

export const FAN_MODELS: Readonly<Record<FanModelName, FanModel>> = {
  orcon: {
    speeds: [0.1, 0.3, 0.5, 0.8, 0.4, 0.4, 1, 0],
    firstMode: 1,
    index: 0,
    manufacturerCode: 0x67,
    obeys: ['22F1', '22F3', '22F7', '10D0', '2411'],
    announces: ['31D9', '31DA'],
    answers: ['31D9', '31DA', '10D0', '10E0', '22F7', '2411'],
    repeats: 3,
    state: (mode) => [0, mode, 0],
    status: (speed) => ({ ...TEMPERATURES, indoor_humidity: 0.52, exhaust_fan_speed: speed, supply_fan_speed: speed }),
  },
  itho: {
    speeds: [0, 0.1, 0.25, 0.5, 1],
    firstMode: 2,
    index: 0,
    manufacturerCode: 0x01,
    obeys: ['22F1', '22F3'],
    announces: ['31D9', '31DA'],
    answers: ['31D9', '31DA', '10E0'],
    repeats: 3,
    state: (_mode, speed) => longState(0x06, Math.round(speed * 200)),
    status: () => ({ indoor_humidity: 0.45, exhaust_fan_speed: 0, supply_fan_speed: 0 }),
  },
  nuaire: {
    speeds: { 2: 0.4, 3: 1, 9: 0.4, 10: 0.4 },
    firstMode: 2,
    index: 0x21,
    manufacturerCode: 0x6c,
    obeys: ['22F1'],
    announces: ['31D9', '31DA'],
    answers: ['31DA'],
    repeats: 3,
    state: () => [0, NO_SPEED, ...Buffer.alloc(14)],
    status: () => ({ indoor_humidity: 0.56, fan_info: 'auto', post_heat: 0 }),
  },
  vasco: {
    speeds: VASCO_SPEEDS,
    firstMode: 2,
    index: 0,
    manufacturerCode: 0x66,
    obeys: ['22F1', '22F3'],
    announces: ['31D9', '31DA'],
    answers: ['31D9', '31DA', '10D0'],
    repeats: 5,
    state: (mode) => [0, mode],
    status: (speed) => ({ ...TEMPERATURES, exhaust_fan_speed: speed, supply_fan_speed: speed }),
  },
  climarad: {
    speeds: VASCO_SPEEDS,
    firstMode: 2,
    index: 0,
    manufacturerCode: 0x65,
    obeys: ['22F1', '22F3'],
    announces: ['31D9', '12A0'],
    answers: [],
    repeats: 2,
    state: (_mode, speed) => [0, Math.round(speed * 200)],
    status: () => ({}),
    humidities: '0031',
  },
  ventura: {
    speeds: VASCO_SPEEDS,
    firstMode: 2,
    index: 0,
    manufacturerCode: 0x65,
    obeys: [],
    announces: ['12A0', '31DA', '31D9'],
    answers: ['10D0'],
    repeats: 2,
    state: () => longState(0x0a, NO_SPEED),
    status: (speed) => ({
      ...TEMPERATURES,
      supply_temp: null,
      co2_level: 579,
      indoor_humidity: 0,
      exhaust_fan_speed: speed,
      supply_fan_speed: speed,
    }),
    humidities: '003307DD7FFF0001EF7FFF7FFF00023E056B02A600',
  },
};

/** An Orcon's parameters: the id, the data type, the raw value, minimum, maximum and step, and the code of the unit. */
const PARAMETERS = [
  [0x31, 0x10, 180, 0, 1800, 30, 0x2c],
  [0x3d, 0x0f, 20, 0, 80, 1, 0x32],
  [0x3e, 0x0f, 20, 0, 80, 1, 0x32],
  [0x3f, 0x0f, 60, 0, 160, 1, 0x32],
  [0x40, 0x0f, 60, 0, 160, 1, 0x32],
  [0x41, 0x0f, 100, 0, 200, 1, 0x32],
  [0x42, 0x0f, 100, 20, 200, 1, 0x32],
  [0x43, 0x0f, 160, 0, 200, 1, 0x32],
  [0x44, 0x0f, 160, 20, 200, 1, 0x32],
  [0x4e, 0x00, 1, 0, 1, 1, 0x00],
  [0x52, 0x01, 10, 0, 250, 1, 0x32],
  [0x54, 0x00, 15, 15, 60, 1, 0x2a],
  [0x75, 0x92, 2000, 0, 3000, 1, 0x01],
  [0x95, 0x0f, 200, 0, 200, 1, 0x32],
] as const;

/** By id, the payload of 2411. */
export function factoryParameters(): Map<number, Buffer> {
  return new Map(
    PARAMETERS.map(([id, type, value, min, max, step, unit]) => {
      const payload = Buffer.from([0, 0, id, 0x39, type, ...Buffer.alloc(16), 0xa6, unit]);
      for (const [n, number] of [value, min, max, step].entries()) payload.writeInt32BE(number, 5 + 4 * n);
      return [id, payload];
    }),
  );
}
