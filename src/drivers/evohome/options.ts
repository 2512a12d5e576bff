/** The keys that evohome adds to `gateway.yaml` and `schema.yaml`. */
import { z } from 'zod';
import { syncClock } from '../../core/ports/clock-sync.js';
import { duration, flag, listOf, oneOf, text, topic } from '../../core/scalars.js';
import { isPath, linkOptions } from '../../link/options.js';
import { circuit, controllerId, deviceId } from './address.js';
import { MAKES } from './codec/messages/fan-modes.js';

/** Whether the path is the MQTT broker of a ramses_esp stick. */
export function isEsp(path: string): boolean {
  return /^mqtts?:\/\/[^/]/.test(path) && URL.canParse(path);
}

export const portOptions = linkOptions.extend({
  path: text
    .refine(
      (path) => isPath(path) || isEsp(path),
      'must be a serial port, tcp://host:port, mqtt://broker or file://packet.log',
    )
    .describe(
      'A serial port, tcp://host:port, mqtt://broker for a ramses_esp stick, or file://packet.log to replay a log.',
    ),
  baud_rate: linkOptions.shape.baud_rate.default(115_200),
  // A controller sends a frame at least every three minutes.
  watchdog: linkOptions.shape.watchdog.default(600),
  controller: controllerId.optional().describe('Your controller. Without it, the only one in range is taken.'),
  listen_only: flag.default(false).describe('Whether to send nothing at all.'),
  sync_clock: syncClock,
  eavesdrop: flag
    .optional()
    .describe('Whether to guess who belongs where from the traffic. By default, where nothing can be asked.'),
});

export type PortOptions = z.infer<typeof portOptions>;

/** The types of zone, by the role byte that the controller uses for the zone's actuators. */
export const ZONE_TYPES = {
  '08': 'radiator_valve',
  '09': 'underfloor_heating',
  '0A': 'zone_valve',
  '0B': 'mixing_valve',
  '11': 'electric_heat',
} as const;

const VENTILATION_CLASSES = ['fan', 'remote', 'air_sensor'] as const;

/** The gateway fills in the members of a zone, of hot water and of a controller. */
export const entryOptions = z
  .object({
    zone_type: oneOf(Object.values(ZONE_TYPES)).describe('How a zone is heated.'),
    sensor: deviceId.describe('The device that measures a zone or hot water.'),
    actuators: listOf(deviceId).describe('The valves or relays of a zone.'),
    circuits: listOf(circuit).describe('The underfloor circuits of a zone.'),
    hotwater_valve: deviceId.describe('The relay that lets the boiler heat hot water.'),
    heating_valve: deviceId.describe('The relay that lets the boiler heat the rooms.'),
    appliance_control: deviceId.describe('The relay or OpenTherm bridge that fires the boiler.'),
    class: oneOf(VENTILATION_CLASSES).describe('What a ventilation device is. Its id does not say.'),
    make: oneOf(MAKES).describe('The make of a fan, which decides what its modes mean.'),
    remote: deviceId.describe('A remote that the fan obeys, and that the gateway speaks for.'),
    source: topic.describe('Makes this a faked sensor: the id of a device, or an MQTT topic with a "/" in it.'),
    source_key: text.describe(
      'The channel of that device, or the key in the JSON of that topic. By default, temperature.',
    ),
    stale_after: duration.describe('The silence of the source after which it is no longer repeated. By default, 2h.'),
    alias: text.describe('What the evoGateway topics call it.'),
  })
  .partial();

export type EntryOptions = z.infer<typeof entryOptions>;
