/**
 * A sensor with no value sends a marker, which the stack mostly turns into NaN. Converters then throw, or say nothing,
 * and either would leave the old reading standing.
 */
import { isRecord } from '../../../core/scalars.js';

const [SIGNED, UNSIGNED, BYTE] = [-0x8000, 0xffff, 0xff];

/** By cluster and attribute: the name of the expose, and the marker. */
const MARKERS: Readonly<Record<string, readonly [name: string, marker: number]>> = {
  'msTemperatureMeasurement measuredValue': ['temperature', SIGNED],
  'msRelativeHumidity measuredValue': ['humidity', UNSIGNED],
  'msPressureMeasurement measuredValue': ['pressure', SIGNED],
  'msIlluminanceMeasurement measuredValue': ['illuminance', UNSIGNED],
  'msSoilMoisture measuredValue': ['soil_moisture', UNSIGNED],
  'msCO2 measuredValue': ['co2', Number.NaN],
  'pm25Measurement measuredValue': ['pm25', Number.NaN],
  'hvacThermostat localTemp': ['local_temperature', SIGNED],
  'hvacThermostat outdoorTemp': ['outdoor_temperature', SIGNED],
  'genPowerCfg batteryPercentageRemaining': ['battery', BYTE],
  'genPowerCfg batteryVoltage': ['voltage', BYTE],
  'haElectricalMeasurement activePower': ['power', SIGNED],
  'haElectricalMeasurement rmsVoltage': ['voltage', UNSIGNED],
  'haElectricalMeasurement rmsCurrent': ['current', UNSIGNED],
  'closuresWindowCovering currentPositionLiftPercentage': ['position', BYTE],
};

/** The attributes that have a value, and the names of the exposes that have none. */
export function sift(cluster: string | number, data: unknown): { data: unknown; unknown: string[] } {
  const unknown: string[] = [];
  if (!isRecord(data) || Buffer.isBuffer(data)) return { data, unknown };
  const known = Object.entries(data).filter(([attribute, value]) => {
    const [name, marker] = MARKERS[`${cluster} ${attribute}`] ?? [];
    if (!name || !(Number.isNaN(value) || value === marker)) return true;
    unknown.push(name);
    return false;
  });
  return { data: unknown.length > 0 ? Object.fromEntries(known) : data, unknown };
}
