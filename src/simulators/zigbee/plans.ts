/** The devices of the demo house. Each has the name of a real model, so that its real converters are used. */
import { CLUSTER, TYPE } from './attributes.js';

export type AttributePlan = readonly [id: number, type: number, value: number | string];

export interface EndpointPlan {
  /** By cluster, the attributes that the endpoint has. */
  readonly inputClusters: Readonly<Record<number, readonly AttributePlan[]>>;
  /** The clusters whose commands the endpoint sends. */
  readonly outputClusters?: readonly number[];
  /** For a device that changes a written value before it stores that value. */
  readonly storedValue?: (id: number, bytes: readonly number[]) => readonly number[];
}

export interface DevicePlan {
  readonly ieee: string;
  readonly model: string;
  readonly manufacturer: string;
  readonly isMains: boolean;
  /** The first is endpoint 1. */
  readonly endpoints: readonly EndpointPlan[];
}

const { bool, map16, u8, u16, u24, u48, s8, s16, enum8, enum16, address } = TYPE;

const BATTERY: EndpointPlan['inputClusters'] = {
  [CLUSTER.power]: [
    [0x20, u8, 30],
    [0x21, u8, 174],
  ],
};
const ON_OFF: EndpointPlan['inputClusters'] = {
  [CLUSTER.groups]: [],
  [CLUSTER.onOff]: [
    [0, bool, 0],
    [0x4001, u16, 0],
    [0x4002, u16, 0],
    [0x4003, enum8, 1],
  ],
};

function zone(zoneType: number): EndpointPlan['inputClusters'] {
  return {
    [CLUSTER.zone]: [
      [0, enum8, 0],
      [1, enum16, zoneType],
      [2, map16, 0],
      [0x10, address, 0],
      [0x11, u8, 0xff],
    ],
  };
}

function sameValue(ids: readonly number[], type: number, value: number): AttributePlan[] {
  return ids.map((id) => [id, type, value]);
}

function device(
  number: number,
  model: string,
  manufacturer: string,
  isMains: boolean,
  endpoint: EndpointPlan,
): DevicePlan {
  return { ieee: `0x00124b000000000${number}`, model, manufacturer, isMains, endpoints: [endpoint] };
}

export const DEMO_DEVICES = {
  bulb: device(1, 'RB 285 C', 'innr', true, {
    inputClusters: {
      ...ON_OFF,
      [CLUSTER.level]: [[0, u8, 127]],
      [CLUSTER.color]: [
        ...sameValue([0, 1], u8, 0),
        ...sameValue([3, 4], u16, 24_000),
        ...sameValue([7, 0x4010], u16, 370),
        [8, enum8, 2],
        [0x4000, u16, 0],
        [0x400a, map16, 0x1f],
        [0x400b, u16, 153],
        [0x400c, u16, 555],
      ],
    },
    outputClusters: [CLUSTER.firmware],
  }),
  plug: device(2, 'SP 120', 'innr', true, {
    inputClusters: {
      ...ON_OFF,
      [CLUSTER.metering]: [
        [0, u48, 1234],
        [0x301, u24, 1],
        [0x302, u24, 100],
      ],
      [CLUSTER.electrical]: [
        [0x505, u16, 231],
        [0x508, u16, 0],
        [0x50b, s16, 0],
        ...sameValue([0x600, 0x601, 0x602, 0x604, 0x605], u16, 1),
        [0x603, u16, 1000],
      ],
    },
  }),
  climate: device(3, 'TH01', 'eWeLink', false, {
    inputClusters: { ...BATTERY, [CLUSTER.temperature]: [[0, s16, 2150]], [CLUSTER.humidity]: [[0, u16, 4800]] },
  }),
  motion: device(4, 'MS01', 'eWeLink', false, { inputClusters: { ...BATTERY, ...zone(0x0d) } }),
  contact: device(5, 'DS01', 'eWeLink', false, { inputClusters: { ...BATTERY, ...zone(0x15) } }),
  button: device(6, 'WB01', 'eWeLink', false, { inputClusters: BATTERY, outputClusters: [CLUSTER.onOff] }),
  valve: device(7, 'SPZB0001', 'Eurotronic', false, {
    // In the flags (0x4008), writing bit 5 switches the valve off and bit 4 switches it on. When read, bit 4 means off.
    storedValue: (id, [low = 0, ...rest]) => [id === 0x4008 ? (low & ~0x30) | ((low & 0x20) >> 1) : low, ...rest],
    inputClusters: {
      ...BATTERY,
      [CLUSTER.thermostat]: [
        [0, s16, 1900],
        [8, u8, 102],
        [0x10, s8, 0],
        ...sameValue([0x12, 0x4003], s16, 2000),
        [0x1c, enum8, 4],
        [0x4000, enum8, 2],
        [0x4001, u8, 0],
        [0x4002, u8, 0],
        [0x4008, u24, 1],
      ],
    },
  }),
  siren: device(8, 'WarningDevice', 'Heiman', true, {
    inputClusters: { ...BATTERY, ...zone(0x225), [CLUSTER.warning]: [[0, u16, 240]] },
  }),
} as const satisfies Record<string, DevicePlan>;
