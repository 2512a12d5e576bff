/**
 * A sensor that has no value sends a reserved number, which zigbee-herdsman usually turns into NaN. A converter then
 * throws or returns nothing, and in both cases the old reading would stay in the state.
 */
import { isRecord } from '../../../core/scalars.js';

const INVALID_INT16 = -0x8000;
const INVALID_UINT16 = 0xffff;
const INVALID_UINT8 = 0xff;

/** By cluster and attribute: the name of the expose, and the number that means "no value". */
const INVALID_VALUES: Readonly<Record<string, readonly [name: string, invalidValue: number]>> = {
  'msTemperatureMeasurement measuredValue': ['temperature', INVALID_INT16],
  'msRelativeHumidity measuredValue': ['humidity', INVALID_UINT16],
  'msPressureMeasurement measuredValue': ['pressure', INVALID_INT16],
  'msIlluminanceMeasurement measuredValue': ['illuminance', INVALID_UINT16],
  'msSoilMoisture measuredValue': ['soil_moisture', INVALID_UINT16],
  'msCO2 measuredValue': ['co2', Number.NaN],
  'pm25Measurement measuredValue': ['pm25', Number.NaN],
  'hvacThermostat localTemp': ['local_temperature', INVALID_INT16],
  'hvacThermostat outdoorTemp': ['outdoor_temperature', INVALID_INT16],
  'genPowerCfg batteryPercentageRemaining': ['battery', INVALID_UINT8],
  'genPowerCfg batteryVoltage': ['voltage', INVALID_UINT8],
  'haElectricalMeasurement activePower': ['power', INVALID_INT16],
  'haElectricalMeasurement rmsVoltage': ['voltage', INVALID_UINT16],
  'haElectricalMeasurement rmsCurrent': ['current', INVALID_UINT16],
  'closuresWindowCovering currentPositionLiftPercentage': ['position', INVALID_UINT8],
};

/** Returns the attributes that have a value, and the names of the exposes that have none. */
export function removeInvalidValues(
  cluster: string | number,
  data: unknown,
): { data: unknown; invalidNames: string[] } {
  const invalidNames: string[] = [];
  if (!isRecord(data) || Buffer.isBuffer(data)) return { data, invalidNames };
  const validAttributes = Object.entries(data).filter(([attribute, value]) => {
    const [name, invalidValue] = INVALID_VALUES[`${cluster} ${attribute}`] ?? [];
    const isInvalid = name !== undefined && (Number.isNaN(value) || value === invalidValue);
    if (isInvalid) invalidNames.push(name);
    return !isInvalid;
  });
  return { data: invalidNames.length > 0 ? Object.fromEntries(validAttributes) : data, invalidNames };
}
