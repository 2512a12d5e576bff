/** The measurements that rules use only while they are fresh, and how often a device repeats them. */
import type { Models } from 'zigbee-herdsman';
import type { Description } from '../../../core/devices/description.js';
import { defaultFreshFor } from '../../../core/devices/state-store.js';
import { HOUR, MINUTE, SECOND } from '../../../core/time/clock.js';
import type { MappedChannel } from '../exposes/channel-mapping.js';

/** The name of the expose that becomes `heat_demand`. */
export const HEAT_DEMAND = 'pi_heating_demand';

/** By cluster and attribute, the name of the expose. */
const MEASUREMENTS: Readonly<Record<string, string>> = {
  'hvacThermostat pIHeatingDemand': HEAT_DEMAND,
  // Bosch has its own attribute.
  'hvacThermostat heatingDemand': HEAT_DEMAND,
  'hvacThermostat localTemp': 'local_temperature',
  'msTemperatureMeasurement measuredValue': 'temperature',
  'msIlluminanceMeasurement measuredValue': 'illuminance',
  'msOccupancySensing occupancy': 'occupancy',
};

/** For a valve that reports only changes. It is offline after a silence of this length. */
const UNREPEATED_DEMAND_FRESH_FOR = 25 * HOUR;
const REPORT_DELAY = 10 * MINUTE;
/** As a maximum interval, 0 means only on a change, and 0xffff means never. */
const NOT_PERIODIC = [0, 0xffff];

export interface ReportedMeasurement {
  readonly name: string;
  readonly endpoint: Models.Endpoint;
  readonly reporting: Models.Endpoint['configuredReportings'][number];
}

export function reportedMeasurementsOf({ endpoints }: Models.Device): ReportedMeasurement[] {
  return endpoints.flatMap((endpoint) =>
    endpoint.configuredReportings.flatMap((reporting) => {
      const name = MEASUREMENTS[`${reporting.cluster.name} ${reporting.attribute.name}`];
      return name ? { name, endpoint, reporting } : [];
    }),
  );
}

/** By the name of the expose, the longest time in seconds that the device was told to leave between two reports. */
export function reportIntervalsOf(device: Models.Device): Record<string, number> {
  const intervals: Record<string, number> = {};
  for (const { name, reporting } of reportedMeasurementsOf(device)) {
    const seconds = reporting.maximumReportInterval;
    if (!NOT_PERIODIC.includes(seconds)) intervals[name] = Math.max(seconds, intervals[name] ?? 0);
  }
  return intervals;
}

function freshFor(channel: string, intervalSeconds: number | undefined, isDemand: boolean): number | undefined {
  if (intervalSeconds === undefined) return isDemand ? UNREPEATED_DEMAND_FRESH_FOR : undefined;
  const ms = 2 * intervalSeconds * SECOND + REPORT_DELAY;
  return ms > defaultFreshFor(channel) ? ms : undefined;
}

/** A value stays fresh when one report is lost. */
export function freshnessOf(
  channels: readonly MappedChannel[],
  reportIntervals: Readonly<Record<string, number>>,
): Description['freshForMs'] {
  const entries = channels.flatMap(({ channel, expose: { name } }) => {
    const ms = freshFor(channel.name, reportIntervals[name], name === HEAT_DEMAND);
    return ms === undefined ? [] : [[channel.name, ms] as const];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
