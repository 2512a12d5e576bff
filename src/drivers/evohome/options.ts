/** What evohome adds to the two files. */
import { z } from 'zod';
import { flag, listOf, oneOf } from '../../core/scalars.js';
import { linkOptions } from '../../link/options.js';
import { circuit, controllerId, deviceId } from './address.js';

export const portOptions = linkOptions.extend({
  baud_rate: linkOptions.shape.baud_rate.default(115_200),
  // A controller speaks every three minutes.
  watchdog: linkOptions.shape.watchdog.default(600),
  controller: controllerId.optional().describe('Your controller. Without it, the only one in range is taken.'),
  listen_only: flag.default(false).describe('Whether to send nothing at all.'),
});

export type PortOptions = z.infer<typeof portOptions>;

/** The kinds of zone, by the role that the controller knows their actuators by. */
export const ZONE_TYPES = {
  '08': 'radiator_valve',
  '09': 'underfloor_heating',
  '0A': 'zone_valve',
  '0B': 'mixing_valve',
  '11': 'electric_heat',
} as const;

/** Who belongs to a zone, to hot water or to a controller. The gateway fills these in. */
export const membership = z
  .object({
    zone_type: oneOf(Object.values(ZONE_TYPES)).describe('How a zone is heated.'),
    sensor: deviceId.describe('The device that measures a zone or hot water.'),
    actuators: listOf(deviceId).describe('The valves or relays of a zone.'),
    circuits: listOf(circuit).describe('The underfloor circuits of a zone.'),
    hotwater_valve: deviceId.describe('The relay that lets the boiler heat hot water.'),
    heating_valve: deviceId.describe('The relay that lets the boiler heat the rooms.'),
    appliance_control: deviceId.describe('The relay or OpenTherm bridge that fires the boiler.'),
  })
  .partial();

export type Membership = z.infer<typeof membership>;
