import { config, diagnostic, type Feature, sensor, type Values } from '../../../core/devices/feature.js';
import { amount, choice, fault, heatDemand, percent, signal, until, yesNo } from '../../../core/devices/vocabulary.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { isSummerTime, parseTime, wallTime } from '../../../core/time/local-time.js';
import { MODES_WITHOUT_END, SYSTEM_MODES } from '../codec/messages/heating.js';
import { writePayload } from '../codec/payload.js';
import type { Fields } from '../codec/values.js';
import { pollsFor } from '../radio/read-request.js';
import type { Transaction } from '../transaction.js';
import { overrideEnd, percentOf, readBoilerDemand, readCooling, scalarOf, timeOf } from './conversions.js';
import { CONTROLLER_OFFLINE_AFTER, type DeviceKind, HONEYWELL, reportedFeatures } from './device-kind.js';
import { SettingsGroup } from './settings-group.js';
import { nameInSystem } from './system-name.js';

/** How the boiler is cycled. The controller may refuse a value that is within these ranges. */
const TPI_SETTINGS = new SettingsGroup('1100', {
  cycle_rate: { ...amount('cycle_rate', 'Cycles an hour'), min: 1, max: 12, step: 1 },
  min_on_time: { ...amount('min_on_time', 'Shortest on time', 'min'), min: 0, max: 30, step: 0.25 },
  min_off_time: { ...amount('min_off_time', 'Shortest off time', 'min'), min: 0, max: 30, step: 0.25 },
  proportional_band_width: { ...amount('proportional_band', 'Proportional band', 'K'), min: 1.5, max: 3, step: 0.1 },
});

export const CLOCK_FEATURES: readonly Feature[] = [
  diagnostic({ name: 'time', label: 'Clock', type: 'time' }),
  config({ name: 'sync_clock', label: 'Set the clock', type: 'action' }),
];

const FEATURES: readonly Feature[] = [
  { kind: 'setting', channels: [choice('mode', 'Mode', SYSTEM_MODES)] },
  sensor(until),
  sensor(heatDemand),
  sensor(fault),
  diagnostic({ name: 'last_fault', label: 'Last fault', type: 'text' }),
  ...CLOCK_FEATURES,
  diagnostic(signal),
];

const OPTIONAL_FEATURES = [
  ...TPI_SETTINGS.features,
  sensor(yesNo('cooling', 'Cooling', 'running')),
  diagnostic(percent('boiler_demand', 'Boiler relay demand')),
  diagnostic(percent('heating_valve_demand', 'Heating valve demand')),
];
const RELAY_DEMANDS: Readonly<Record<string, string>> = { F9: 'heating_valve_demand', FC: 'boiler_demand' };

function readRelayDemand({ domain_id, relay_demand }: Fields): Values {
  const channel = RELAY_DEMANDS[String(domain_id)];
  return channel ? { [channel]: percentOf(relay_demand) } : {};
}

export async function setClock(now: number, transaction: Transaction): Promise<void> {
  const payload = writePayload('313F', 0, { datetime: wallTime(now), is_dst: isSummerTime(now) });
  const { datetime } = await transaction.writeUnconfirmed('313F', payload);
  // Compare wall-clock times, because one local hour occurs twice when summer time ends.
  const errorMs = (parseTime(`${datetime}Z`) ?? 0) - (parseTime(`${wallTime(now)}Z`) ?? 0);
  if (Math.abs(errorMs) > MINUTE) throw new Failure(`the controller answered, but its clock shows ${datetime}.`);
}

async function modeFor(values: Values, now: number, transaction: Transaction): Promise<Fields> {
  const end = values.until === undefined ? undefined : overrideEnd(values.until, now);
  const system_mode = values.mode ?? scalarOf((await transaction.read('2E04')).system_mode);
  if (system_mode === null) throw new Rejection('the mode of the controller is not known, so give one.');
  if (end && MODES_WITHOUT_END.includes(String(system_mode)))
    throw new Rejection(`the mode ${system_mode} takes no until.`);
  return { system_mode, until: end ?? null, ends: end !== undefined };
}

export const controller: DeviceKind = {
  describe: (device) => ({
    model: 'Controller',
    manufacturer: HONEYWELL,
    name: nameInSystem('Controller', device.address, device),
    features: [...FEATURES, ...reportedFeatures(device.state, OPTIONAL_FEATURES)],
    offlineAfterMs: CONTROLLER_OFFLINE_AFTER,
    learned: device.topology.learned(device.address),
  }),

  readers: {
    '0008': readRelayDemand,
    '1100': TPI_SETTINGS.read,
    '2D49': readCooling,
    '2E04': (fields) => ({ mode: scalarOf(fields.system_mode), until: timeOf(fields.until) }),
    '313F': (fields) => ({ time: timeOf(fields.datetime) }),
    '3150': readBoilerDemand,
  },

  polls: ({ address }) => pollsFor(address, { '2E04': 5 * MINUTE, '313F': HOUR, '1100': 6 * HOUR }),

  async set({ now }, values, transaction) {
    const mode = 'mode' in values || 'until' in values ? await modeFor(values, now, transaction) : undefined;
    if (values.sync_clock) await setClock(now, transaction);
    if (mode) await transaction.write('2E04', mode, ['system_mode', 'until']);
    await TPI_SETTINGS.write(values, transaction);
    return undefined;
  },
};
