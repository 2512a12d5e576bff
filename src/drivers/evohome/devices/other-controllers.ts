/** A Hometronics and a programmer. They announce their zones as an evohome controller does, and take fewer commands. */
import omit from 'ramda/es/omit';
import { diagnostic, sensor } from '../../../core/devices/feature.js';
import {
  action,
  choice,
  heatDemand,
  setpoint,
  signal,
  temperature,
  windowOpen,
} from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { pollsFor } from '../radio/read-request.js';
import { CLOCK_FEATURES, controller, setClock } from './controller.js';
import type { DeviceKind } from './device-kind.js';
import { BATTERY_OFFLINE_AFTER } from './members.js';
import { nameInSystem } from './system-name.js';
import { setpointChannelOf, zone } from './zone.js';

/** How its mode is written is not known. */
export const hometronics: DeviceKind = {
  describe: (device) => ({
    ...controller.describe(device),
    model: 'Hometronics',
    features: [
      sensor({ ...choice('mode', 'Mode', ['auto', 'custom']), writable: false }),
      sensor(heatDemand),
      ...CLOCK_FEATURES,
      diagnostic(signal),
    ],
  }),
  // It also sends 2D49, with a meaning that is not known.
  readers: omit(['2D49'], controller.readers),
  polls: ({ address }) => pollsFor(address, { '2E04': 5 * MINUTE, '313F': HOUR }),
  async set({ now }, values, transaction) {
    if (!values.sync_clock) throw new Rejection('the mode of a Hometronics cannot be set.');
    await setClock(now, transaction);
    return undefined;
  },
};

/** It ignores 2349, so it has no override that ends at a given time. */
export const hometronicsZone: DeviceKind = {
  describe: (device) => ({
    ...zone.describe(device),
    features: [
      { kind: 'thermostat', channels: [temperature, setpointChannelOf(device.state), action] },
      sensor(heatDemand),
      sensor(windowOpen),
    ],
    leases: undefined,
  }),
  readers: omit(['2D49'], zone.readers),
  polls: ({ address }) => pollsFor(address, { '2309': 5 * MINUTE, '30C9': 10 * MINUTE, '0004': 6 * HOUR }),
  async set(_device, values, transaction) {
    if (Object.keys(values).join() !== 'setpoint')
      throw new Rejection('a zone of a Hometronics takes only a setpoint.');
    await transaction.write('2309', { setpoint: values.setpoint });
    return undefined;
  },
};

/** It answers none of the requests that an evohome controller answers, and how often it announces is not known. */
export const programmer: DeviceKind = {
  describe: (device) => ({
    ...controller.describe(device),
    model: 'Programmer',
    name: nameInSystem('Programmer', device.address, device),
    features: [diagnostic(signal)],
    offlineAfterMs: BATTERY_OFFLINE_AFTER,
  }),
  readers: {},
};

export const programmerZone: DeviceKind = {
  describe: (device) => ({
    ...zone.describe(device),
    features: [sensor(temperature), sensor(setpoint), sensor(heatDemand)],
    offlineAfterMs: BATTERY_OFFLINE_AFTER,
    leases: undefined,
  }),
  readers: zone.readers,
};
