/** Every module type, by id. A new type of a known family needs one entry here, and no code. */
import type { INPUT_FAMILIES } from './inputs.js';
import type { OUTPUT_FAMILIES } from './outputs.js';
import type { PANEL_FAMILIES } from './panels.js';
import type { MemoryMap, MemoryRange, ModuleType } from './types.js';

export type FamilyName = keyof (typeof OUTPUT_FAMILIES & typeof INPUT_FAMILIES & typeof PANEL_FAMILIES);
type ModuleDefinition = Omit<ModuleType<FamilyName>, 'name'>;
type ChannelNames = readonly [from: number, to: number, at: number, step?: number, length?: number];

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from + 1 }, (_, n) => from + n);
}

/** `name` is the memory address of the module's name, or the memory ranges that hold its pieces. */
function memoryMap(
  name: number | readonly MemoryRange[] | undefined,
  ...channelNames: readonly ChannelNames[]
): MemoryMap {
  const names = channelNames.map(([from, to, at, step = 0x10, length = 16]) => ({ from, to, at, step, length }));
  return { names, name: typeof name === 'number' ? [[name, 64]] : name };
}

/** A name cut into pieces, one in each bank of memory. */
function banked(at: number, ...lengths: readonly number[]): MemoryRange[] {
  return lengths.map((length, bank) => [at + 0x100 * bank, length]);
}

const ONE_TO_EIGHT = range(1, 8);

const RELAYS: ModuleDefinition = {
  family: 'relay',
  channels: { relay: range(1, 5) },
  memory: memoryMap(banked(0xe3, 13, 13, 13, 13, 12), [1, 5, 0xf0, 0x100]),
};
const RELAYS_20: ModuleDefinition = {
  family: 'relay_20',
  channels: { relay: range(1, 7), input: [8] },
  memory: memoryMap(0x7bc, [1, 8, 0, 0x14]),
};
const DIMMER_1DM: ModuleDefinition = {
  family: 'dimmer_1dm',
  channels: { dimmer: [1], button: [5] },
  memory: memoryMap(undefined, [1, 1, 0xf0], [5, 5, 0xe0]),
};
const DIMMER_DMI: ModuleDefinition = {
  family: 'dimmer',
  channels: { dimmer: [1] },
  memory: memoryMap(0xb0, [1, 1, 0xf0]),
};
const DALI: ModuleDefinition = {
  family: 'dali',
  channels: { dimmer: range(1, 81) },
  memory: memoryMap(0x17ac, [1, 81, 0]),
};
const BLINDS: ModuleDefinition = { family: 'blind', channels: { blind: [1, 2] }, memory: memoryMap(0x4c, [1, 2, 0]) };

const BUTTONS_8PB: ModuleDefinition = {
  family: 'buttons_8pb',
  channels: { button: ONE_TO_EIGHT },
  memory: memoryMap(undefined, [1, 8, 0, 0x10, 15]),
};
const BUTTONS: ModuleDefinition = {
  family: 'buttons',
  channels: { button: ONE_TO_EIGHT },
  memory: memoryMap(0x3c0, [1, 8, 0]),
};
const BUTTONS_INDEXED: ModuleDefinition = {
  family: 'buttons_indexed',
  channels: { button: ONE_TO_EIGHT },
  memory: memoryMap(0x3bc, [1, 8, 0, 0x14]),
};
const INTERFACE_MODULE: ModuleDefinition = { family: 'named', memory: memoryMap(0) };

const DETECTORS = { 1: 'dark', 2: 'light', 3: 'occupancy', 4: 'motion_in_dark', 5: 'motion_2', 6: 'motion_in_dark_2' };
const PIR: ModuleDefinition = { family: 'pir', detectors: { ...DETECTORS, 7: 'absence' }, memory: memoryMap(0xb0) };
const PIR_OUTDOOR: ModuleDefinition = {
  family: 'pir_outdoor',
  detectors: { ...DETECTORS, 7: 'too_cold', 8: 'too_warm' },
  memory: memoryMap(0xb0),
};

const GLASS: ModuleDefinition = {
  family: 'glass',
  channels: { button: ONE_TO_EIGHT, temperature: [9] },
  thermostatSub: 1,
  memory: memoryMap(0x3c0, [1, 8, 0, 0x14], [9, 9, 0xe1]),
};
const OLED_CHANNELS = { button: range(1, 32), temperature: [33] };
const GLASS_OLED: ModuleDefinition = {
  family: 'glass_oled',
  channels: OLED_CHANNELS,
  thermostatSub: 4,
  memory: memoryMap(0x9be, [1, 32, 0, 0x14], [33, 33, 0x2c1]),
};
const FOUR_BUTTON_DETECTORS = { 5: 'dark_or_light', 6: 'occupancy', 7: 'motion_in_dark', 8: 'absence' };
const GLASS_PIR: ModuleDefinition = {
  ...GLASS,
  family: 'glass_pir',
  channels: { button: range(1, 4), temperature: [9] },
  detectors: FOUR_BUTTON_DETECTORS,
  memory: memoryMap(0x3c0, [1, 4, 0, 0x14], [9, 9, 0xe1]),
};

/** The output's name follows the temperature sensor's name in memory. */
function edgeLit(buttons: number, sensorNameAt: number, moduleNameAt: number): ModuleDefinition {
  const hasDisplay = buttons > 8;
  const temperature = hasDisplay ? 33 : 9;
  const relay = hasDisplay ? 42 : 18;
  const thermostatSub = hasDisplay ? 4 : 1;
  const memory = memoryMap(
    moduleNameAt,
    [1, buttons, 0x1c, 0x14],
    [temperature, temperature, sensorNameAt],
    [relay, relay, sensorNameAt + 0x34],
  );
  return {
    family: 'edge',
    channels: { button: range(1, buttons), temperature: [temperature], relay: [relay] },
    thermostatSub,
    memory,
  };
}

const EDGE = edgeLit(8, 0x398, 0x6c0);
const GLASS_20: ModuleDefinition = { ...EDGE, family: 'glass_20' };
const EDGE_OLED: ModuleDefinition = { ...edgeLit(32, 0x5e4, 0xfa8), family: 'edge_oled' };
const EDGE_PIR: ModuleDefinition = {
  ...edgeLit(2, 0x350, 0x678),
  family: 'edge_pir',
  detectors: { 3: 'dark', 4: 'light', 5: 'occupancy', 6: 'motion_in_dark', 7: 'motion_in_dark_2', 8: 'absence' },
};
const EDGE_4PIR: ModuleDefinition = {
  ...edgeLit(4, 0x36c, 0x6a8),
  family: 'edge_pir',
  detectors: FOUR_BUTTON_DETECTORS,
};
/** The manuals have no memory map for the first firmware of these panels. */
const EARLY_EDGE: ModuleDefinition = { ...EDGE, olderMemory: [{ beforeBuild: 2320 }] };

const COUNTER_MAP: MemoryMap = { ...memoryMap(0x3ac, [1, 8, 0]), multipliers: [0xe4, 0xe9, 0xee, 0xf3] };

export const MODULES: Readonly<Record<number, ModuleType<FamilyName>>> = {
  [0x01]: { name: 'VMB8PB', ...BUTTONS_8PB },
  [0x02]: {
    name: 'VMB1RY',
    family: 'relay_1ry',
    channels: { relay: [1], button: [5] },
    memory: memoryMap(undefined, [1, 1, 0x70], [5, 5, 0x60]),
  },
  [0x03]: { name: 'VMB1BL', family: 'blind_2bl', channels: { blind: [1] }, memory: memoryMap(undefined, [1, 1, 0x70]) },
  [0x04]: {
    name: 'VMBPSUMNGR-20',
    family: 'power_supply',
    channels: { alarm: range(1, 16) },
    memory: memoryMap(0x7bc, [1, 16, 4, 0x14]),
  },
  [0x05]: {
    name: 'VMB6IN',
    ...BUTTONS_8PB,
    channels: { input: range(1, 6) },
    memory: memoryMap(undefined, [1, 6, 0, 0x10, 15]),
  },
  [0x06]: {
    name: 'VMB4LEDPWM-20',
    family: 'dimmer_20',
    channels: { dimmer: range(1, 4) },
    memory: memoryMap(0x62c, [1, 4, 0]),
  },
  [0x07]: { name: 'VMB1DM', ...DIMMER_1DM },
  [0x08]: {
    name: 'VMB4RY',
    family: 'relay_4ry',
    channels: { relay: range(1, 4), button: range(5, 8) },
    memory: memoryMap(undefined, [1, 4, 0xf0, 0x100], [5, 8, 0xe0, 0x100, 15]),
  },
  [0x09]: {
    name: 'VMB2BL',
    family: 'blind_2bl',
    channels: { blind: [1, 2] },
    memory: memoryMap(undefined, [1, 2, 0xf0, 0x100]),
  },
  [0x0a]: {
    name: 'VMB8IR',
    family: 'buttons_8ir',
    channels: { button: ONE_TO_EIGHT },
    memory: memoryMap(undefined, [1, 8, 0]),
  },
  [0x0b]: { name: 'VMB4PD', ...BUTTONS_8PB },
  [0x0c]: {
    name: 'VMB1TS',
    family: 'sensor_1ts',
    channels: { temperature: [1] },
    memory: memoryMap(undefined, [1, 1, 0xf0]),
  },
  [0x0d]: { name: 'VMB1RYS-20', ...RELAYS_20 },
  [0x0e]: { name: 'VMB1TC', family: 'controller_1tc', memory: memoryMap([[0xf0, 16]]) },
  [0x0f]: { name: 'VMB1LED', ...DIMMER_1DM },
  [0x10]: { name: 'VMB4RYLD', ...RELAYS },
  [0x11]: { name: 'VMB4RYNO', ...RELAYS },
  [0x12]: {
    name: 'VMB4DC',
    family: 'dimmer',
    channels: { dimmer: range(1, 4) },
    memory: memoryMap(banked(0xe0, 16, 16, 16, 16), [1, 4, 0xf0, 0x100]),
  },
  [0x13]: {
    name: 'VMBLCDWB',
    family: 'buttons_indexed',
    channels: { button: range(1, 32) },
    memory: memoryMap(undefined, [1, 32, 0, 0x14]),
  },
  [0x14]: { name: 'VMBDME', ...DIMMER_1DM },
  [0x15]: { name: 'VMBDMI', ...DIMMER_DMI },
  [0x16]: { name: 'VMB8PBU', ...BUTTONS },
  [0x17]: { name: 'VMB6PBN', ...BUTTONS },
  [0x18]: { name: 'VMB2PBN', ...BUTTONS },
  [0x1a]: {
    name: 'VMB4RF',
    family: 'buttons_4rf',
    channels: { button: range(1, 4) },
    memory: memoryMap(0x2c0, [1, 4, 0]),
  },
  [0x1b]: { name: 'VMB1RYNO', ...RELAYS },
  [0x1d]: { name: 'VMB2BLE', ...BLINDS },
  [0x1e]: { name: 'VMBGP1', ...GLASS },
  [0x1f]: { name: 'VMBGP2', ...GLASS },
  [0x20]: { name: 'VMBGP4', ...GLASS },
  [0x21]: { name: 'VMBGPO', ...GLASS_OLED },
  [0x22]: {
    name: 'VMB7IN',
    family: 'counters',
    channels: { input: ONE_TO_EIGHT, counter: range(1, 4) },
    memory: { ...COUNTER_MAP, units: 0x3fe },
    olderMemory: [{ ...COUNTER_MAP, name: undefined, beforeBuild: 1424 }],
  },
  [0x23]: { name: 'VMBPIRO-10', ...PIR_OUTDOOR },
  [0x24]: {
    name: 'VMB2DC-20',
    family: 'dimmer_2dc_20',
    channels: { dimmer: [1, 2] },
    memory: memoryMap(0x6f4, [1, 2, 0]),
  },
  [0x25]: { name: 'VMBGPTC', ...GLASS_OLED },
  [0x26]: { name: 'VMB4RYLD-20', ...RELAYS_20 },
  [0x27]: { name: 'VMB4RYNO-20', ...RELAYS_20 },
  [0x28]: { name: 'VMBGPOD', ...GLASS_OLED },
  [0x29]: { name: 'VMB1RYNOS', ...RELAYS },
  [0x2a]: { name: 'VMBPIRM', ...PIR },
  [0x2b]: { name: 'VMBPIRC', ...PIR },
  [0x2c]: { name: 'VMBPIRO', ...PIR_OUTDOOR },
  [0x2d]: { name: 'VMBGP4PIR', ...GLASS_PIR },
  [0x2e]: { name: 'VMB1BLS', ...BLINDS, channels: { blind: [1] }, memory: memoryMap(0x4c, [1, 1, 0]) },
  [0x2f]: { name: 'VMBDMI-R', ...DIMMER_DMI },
  [0x30]: { name: 'VMBRFR8S', ...BUTTONS },
  [0x31]: { name: 'VMBMETEO', family: 'meteo', channels: { alarm: ONE_TO_EIGHT }, memory: memoryMap(0x3c0, [1, 8, 0]) },
  [0x32]: {
    name: 'VMB4AN',
    family: 'analog',
    channels: { alarm: ONE_TO_EIGHT, analog: range(9, 12), dimmer: range(13, 16) },
    memory: memoryMap(0, [1, 8, 0x82], [9, 12, 0x27e, 0x132], [13, 16, 0x746]),
  },
  [0x33]: {
    name: 'VMBVP01',
    family: 'door_station',
    channels: { button: [7, 8] },
    detectors: { 1: 'occupancy', 2: 'motion_2', 3: 'bell', 4: 'bell_2', 5: 'door', 6: 'door_2' },
    memory: memoryMap(0xb0, [7, 8, 0]),
  },
  [0x34]: { name: 'VMBEL1', ...EARLY_EDGE },
  [0x35]: { name: 'VMBEL2', ...EARLY_EDGE },
  [0x36]: { name: 'VMBEL4', ...EARLY_EDGE },
  [0x37]: { name: 'VMBELO', ...EDGE_OLED, olderMemory: [{ ...edgeLit(32, 0x5d4, 0xf44).memory, beforeBuild: 2320 }] },
  [0x38]: { name: 'VMBELPIR', ...EDGE_PIR },
  [0x39]: { name: 'VMBSIG', ...INTERFACE_MODULE },
  [0x3a]: { name: 'VMBGP1-2', ...GLASS },
  [0x3b]: { name: 'VMBGP2-2', ...GLASS },
  [0x3c]: { name: 'VMBGP4-2', ...GLASS },
  [0x3d]: { name: 'VMBGPOD-2', ...GLASS_OLED },
  [0x3e]: { name: 'VMBGP4PIR-2', ...GLASS_PIR },
  [0x3f]: { name: 'VMCM3', ...INTERFACE_MODULE },
  [0x40]: { name: 'VMBUSBIP', ...INTERFACE_MODULE },
  [0x41]: {
    name: 'VMB1RYS',
    family: 'relay',
    channels: { relay: range(1, 5), input: [6] },
    memory: memoryMap(banked(0xdd, 13, 13, 13, 13, 12), [1, 5, 0xf0, 0x100]),
  },
  [0x42]: { name: 'VMBKP', ...BUTTONS_INDEXED },
  [0x43]: { name: 'VMBIN', ...BUTTONS_INDEXED, channels: { input: ONE_TO_EIGHT } },
  [0x44]: {
    name: 'VMB4PB',
    family: 'buttons_4pb',
    channels: { button: ONE_TO_EIGHT, relay: range(9, 12) },
    memory: memoryMap(0x3bc, [1, 8, 0, 0x14], [9, 12, 0xe8]),
  },
  [0x45]: { name: 'VMBDALI', ...DALI },
  [0x47]: { name: 'VMBEL2PIR', ...EDGE_PIR },
  [0x48]: { name: 'VMB4RYLD-10', ...RELAYS },
  [0x49]: { name: 'VMB4RYNO-10', ...RELAYS },
  [0x4a]: { name: 'VMB2BLE-10', ...BLINDS },
  [0x4b]: {
    name: 'VMB8DC-20',
    family: 'dimmer_20',
    channels: { dimmer: ONE_TO_EIGHT },
    memory: memoryMap(0x49c, [1, 8, 0]),
  },
  [0x4c]: { name: 'VMB6PB-20', ...BUTTONS_INDEXED },
  [0x4d]: { name: 'VMBPIR-20', ...PIR, memory: memoryMap(0x3bc) },
  [0x4e]: {
    name: 'VMB8IN-20',
    family: 'counters_20',
    channels: { input: ONE_TO_EIGHT, counter: ONE_TO_EIGHT, alarm: range(9, 32) },
    memory: { ...memoryMap(0x7bc, [1, 8, 0, 0x14], [9, 32, 0x168]), counters: ONE_TO_EIGHT.map((n) => 0x2e4 + 4 * n) },
  },
  [0x4f]: { name: 'VMBEL1-20', ...EDGE },
  [0x50]: { name: 'VMBEL2-20', ...EDGE },
  [0x51]: { name: 'VMBEL4-20', ...EDGE },
  [0x52]: { name: 'VMBELO-20', ...EDGE_OLED },
  [0x53]: { name: 'VMBEL1PIR-20', ...EDGE_PIR },
  [0x54]: { name: 'VMBGP1-20', ...GLASS_20 },
  [0x55]: { name: 'VMBGP2-20', ...GLASS_20 },
  [0x56]: { name: 'VMBGP4-20', ...GLASS_20 },
  [0x57]: { name: 'VMBGPO-20', ...EDGE_OLED, family: 'glass_oled_20' },
  [0x59]: { name: 'VMBPIRO-20', ...PIR_OUTDOOR, memory: undefined },
  [0x5a]: { name: 'VMBDALI-20', ...DALI },
  [0x5b]: { name: 'VMBSIG-20', family: 'plain' },
  [0x5c]: { name: 'VMBEL2PIR-20', ...EDGE_PIR },
  [0x5d]: { name: 'VMBEL4PIR-20', ...EDGE_4PIR },
  [0x5f]: { name: 'VMBGP4PIR-20', ...EDGE_4PIR, family: 'glass_pir_20', memory: undefined },
  [0x60]: { name: 'VMBSIG-21', family: 'plain' },
  [0x61]: {
    name: 'VMB2BLE-20',
    family: 'blind_20',
    channels: { blind: [1, 2] },
    memory: memoryMap(0x7bc, [1, 2, 0, 0x1c]),
  },
};
