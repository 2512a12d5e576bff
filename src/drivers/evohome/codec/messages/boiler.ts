/** An OpenTherm bridge: the boiler's own messages, which it passes on in 3220, and its native codes. */
import type { MessageDefinition, MessageDefinitions } from '../message-definition.js';
import { airTemperature, bitsOf, type Fields, temperature, unsigned, withNullValue } from '../values.js';

type Format = (value: Buffer) => Fields;

/** The raw value counts 256ths. It is rounded towards zero, to steps of 1 / `steps`. */
function fixedPoint(steps: number, divisor = 1): Format {
  return (value) => ({ value: Math.trunc((value.readInt16BE(0) * steps) / 256) / (steps * divisor) });
}

const degrees = fixedPoint(100);
const level = fixedPoint(2, 100);
const count: Format = (value) => ({ value: value.readUInt16BE(0) });
const twoBytes: Format = ([value_hb, value_lb]) => ({ value_hb, value_lb });
const twoSigned: Format = (value) => ({ value_hb: value.readInt8(0), value_lb: value.readInt8(1) });
const flagsAndByte: Format = (value) => ({ value_hb: bitsOf(value.subarray(0, 1)), value_lb: value[1] });

/** The names and descriptions are those of ramses_rf, since they are part of its payloads. */
const DATA_IDS: Readonly<Record<number, readonly [name: string | Fields, format: Format, description: string]>> = {
  0: ['status_flags', (value) => ({ value: bitsOf(value) }), 'Status'],
  1: ['ControlSetpoint', degrees, 'Control setpoint'],
  2: ['master_config_flags', flagsAndByte, 'Master configuration'],
  3: ['slave_config_flags', flagsAndByte, 'Slave configuration'],
  5: ['fault_flags', flagsAndByte, 'Fault flags & OEM fault code'],
  6: ['remote_flags', (value) => ({ value: bitsOf(value.subarray(0, 1)) }), 'Remote parameter flags'],
  9: ['RemoteOverrideRoomSetpoint', degrees, 'Remote override room setpoint'],
  10: [{ hb: 'TSPNumber' }, twoBytes, 'Number of transparent slave parameters supported by slave'],
  12: [{ hb: 'FHBSize' }, twoBytes, 'Size of fault history buffer supported by slave'],
  13: [{ hb: 'FHBIndex', lb: 'FHBValue' }, twoBytes, 'Index number/value of referred-to fault history buffer entry'],
  14: ['MaxRelativeModulationLevel', level, 'Max. relative modulation level'],
  15: [
    { hb: 'MaxBoilerCapacity', lb: 'MinModulationLevel' },
    twoBytes,
    'Max. boiler capacity (kW) and modulation level setting (%)',
  ],
  16: ['CurrentSetpoint', degrees, 'Room setpoint'],
  17: ['RelativeModulationLevel', level, 'Relative modulation level'],
  18: ['CHWaterPressure', fixedPoint(10), 'Central heating water pressure (bar)'],
  19: ['DHWFlowRate', degrees, 'DHW flow rate (litres/minute)'],
  24: ['CurrentTemperature', degrees, 'Room temperature'],
  25: ['BoilerWaterTemperature', degrees, 'Boiler water temperature'],
  26: ['DHWTemperature', degrees, 'DHW temperature'],
  27: ['OutsideTemperature', degrees, 'Outside temperature'],
  28: ['ReturnWaterTemperature', degrees, 'Return water temperature'],
  48: [{ hb: 'DHWUpperBound', lb: 'DHWLowerBound' }, twoSigned, 'DHW setpoint boundaries'],
  49: [{ hb: 'CHUpperBound', lb: 'CHLowerBound' }, twoSigned, 'Max. central heating setpoint boundaries'],
  56: ['DHWSetpoint', degrees, 'DHW setpoint'],
  57: ['MaxCHWaterSetpoint', degrees, 'Max. central heating water setpoint'],
  113: ['BadStartsBurner?', count, 'Number of un-successful burner starts'],
  114: ['LowSignalsFlame?', count, 'Number of times flame signal was too low'],
  115: ['OEMDiagnosticCode', count, 'OEM diagnostic code'],
  116: ['StartsBurner', count, 'Number of starts burner'],
  117: ['StartsCHPump', count, 'Number of starts central heating pump'],
  118: ['StartsDHWPump', count, 'Number of starts DHW pump/valve'],
  119: ['StartsBurnerDHW', count, 'Number of starts burner during DHW mode'],
  120: ['HoursBurner', count, 'Number of hours burner is in operation (i.e. flame on)'],
  121: ['HoursCHPump', count, 'Number of hours central heating pump has been running'],
  122: ['HoursDHWPump', count, 'Number of hours DHW pump has been running/valve has been opened'],
  123: ['HoursDHWBurner', count, 'Number of hours DHW burner is in operation during DHW mode'],
  124: ['MasterOpenThermVersion', degrees, 'Opentherm version Master'],
  125: ['SlaveOpenThermVersion', degrees, 'Opentherm version Slave'],
  126: [{ hb: 'MasterProductType', lb: 'MasterProductVersion' }, twoBytes, 'Master product version and type'],
  127: [{ hb: 'SlaveProductType', lb: 'SlaveProductVersion' }, twoBytes, 'Slave product version and type'],
};

export const OPENTHERM_TYPES = [
  'Read-Data',
  'Write-Data',
  'Invalid-Data',
  '-reserved-',
  'Read-Ack',
  'Write-Ack',
  'Data-Invalid',
  'Unknown-DataId',
];
const TYPES_WITH_VALUE = ['Write-Data', 'Read-Ack', 'Write-Ack'];
/** A bridge that has no value sends `1980`. For these data ids it may also send `47AB`. */
const FILLED_WITH_47AB = [18, 19, 25, 26, 27, 28];

function openTherm(_fields: Fields, bytes: Buffer): Fields {
  if (bytes.length < 5) return {};
  const msg_id = bytes.readUInt8(2);
  const msg_type = OPENTHERM_TYPES[(bytes.readUInt8(1) >> 4) & 7] ?? '';
  const [msg_name = null, format = twoBytes, description = null] = DATA_IDS[msg_id] ?? [];
  const raw = bytes.readUInt16BE(3);
  const values = TYPES_WITH_VALUE.includes(msg_type) ? format(bytes.subarray(3, 5)) : {};
  const isFiller =
    raw === 0x1980 ||
    (raw === 0x47ab && FILLED_WITH_47AB.includes(msg_id)) ||
    (raw === 0xffff && typeof values.value === 'number');
  const isInvalid = msg_type === 'Invalid-Data' || (isFiller && TYPES_WITH_VALUE.includes(msg_type));
  return { msg_id, msg_type, msg_name, ...values, ...(isInvalid && { value: null }), description };
}

/** The top bit makes the parity of the four bytes even. */
export function openThermPayload(type: string, id: number, value = 0): Buffer {
  const bytes = Buffer.from([0, OPENTHERM_TYPES.indexOf(type) << 4, id, (value >> 8) & 0xff, value & 0xff]);
  const parity = bitsOf(bytes).filter(Boolean).length % 2;
  bytes.writeUInt8(bytes.readUInt8(1) | (parity << 7), 1);
  return bytes;
}

function reading(name: string, key: string): MessageDefinition {
  return { name, fields: { [key]: [1, temperature] } };
}

export const BOILER_MESSAGES: MessageDefinitions = {
  '1081': reading('max_ch_setpoint', 'setpoint'),
  '1290': { name: 'outdoor_temp', fields: { outdoor_temp: [1, airTemperature] } },
  '12F0': reading('dhw_flow_rate', 'dhw_flow_rate'),
  '1300': { name: 'ch_pressure', fields: { pressure: [1, withNullValue(temperature, 25.5)] } },
  '1FD4': { name: 'opentherm_sync', fields: { ticker: [1, unsigned(2, 1, -1)] } },
  '22D9': reading('boiler_setpoint', 'setpoint'),
  '3200': reading('boiler_output', 'temperature'),
  '3210': reading('boiler_return', 'temperature'),
  '3220': { name: 'opentherm_msg', request: 'fields', matchOffsets: [2], refine: openTherm },
};
