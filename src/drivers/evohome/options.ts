/** The keys that evohome adds to `gateway.yaml` and `schema.yaml`. */
import { z } from 'zod';
import { syncClock } from '../../core/ports/clock-sync.js';
import { duration, flag, listOf, oneOf, text, topic } from '../../core/scalars.js';
import { baudRateAmong, isPath, linkOptions, pathOption } from '../../link/options.js';
import { circuit, controllerId, deviceId } from './address.js';
import { MAKES } from './codec/messages/fan-modes.js';
import { storedCommands } from './command-option.js';
import { DEFAULT_POLL } from './polling-rate.js';

/** An HGI80 has only the first. evofw3 is built for either. */
export const BAUD_RATES = [115_200, 57_600] as const;

/** Whether the path is the MQTT broker of a ramses_esp stick. */
export function isEsp(path: string): boolean {
  return /^mqtts?:\/\/[^/]/.test(path) && URL.canParse(path);
}

const LONGEST_POLL_SECONDS = 6 * 3600;
const poll = duration.refine(
  (seconds) => seconds === 0 || (seconds >= 1 && seconds <= LONGEST_POLL_SECONDS),
  'must be from 1s to 6h, or 0 for no polling',
);

export const portOptions = linkOptions.extend({
  path: pathOption(
    (path) => isPath(path) || isEsp(path),
    'a serial port, tcp://host:port, mqtt://broker or file://packet.log',
  ).meta({
    title: 'Path',
    description:
      'A serial port, tcp://host:port, mqtt://broker for a ramses_esp stick, or file://packet.log to replay a log.',
  }),
  baud_rate: baudRateAmong(BAUD_RATES),
  // A controller sends a frame at least every three minutes.
  watchdog: linkOptions.shape.watchdog.default(600),
  controller: controllerId.optional().meta({
    title: 'Controller',
    description: 'The id of your controller. Without it, a scan uses the only controller in range.',
  }),
  listen_only: flag.default(false).meta({ title: 'Listen only', description: 'Whether to send nothing at all.' }),
  poll: poll.default(DEFAULT_POLL).meta({
    title: 'Poll',
    description: 'How often modes and relays are asked for. Other states follow in proportion. 0 is never.',
  }),
  sync_clock: syncClock,
  eavesdrop: flag.optional().meta({
    title: 'Eavesdrop',
    description:
      'Whether to guess the members of zones from the traffic. By default, only a port that sends nothing does that.',
  }),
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
const MEASURES = ['temperature', 'co2', 'humidity'] as const;
export type Measure = (typeof MEASURES)[number];

/** The gateway fills in the members of a zone, of hot water and of a controller. */
export const entryOptions = z
  .object({
    zone_type: oneOf(Object.values(ZONE_TYPES)).meta({ title: 'Zone type', description: 'How a zone is heated.' }),
    sensor: deviceId.meta({ title: 'Sensor', description: 'The device that measures a zone or hot water.' }),
    actuators: listOf(deviceId).meta({ title: 'Actuators', description: 'The valves or relays of a zone.' }),
    circuits: listOf(circuit).meta({ title: 'Underfloor circuits', description: 'The underfloor circuits of a zone.' }),
    hotwater_valve: deviceId.meta({
      title: 'Hot water valve',
      description: 'The relay that lets the boiler heat hot water.',
    }),
    heating_valve: deviceId.meta({
      title: 'Heating valve',
      description: 'The relay that lets the boiler heat the rooms.',
    }),
    appliance_control: deviceId.meta({
      title: 'Boiler control',
      description: 'The relay or OpenTherm bridge that fires the boiler.',
    }),
    class: oneOf(VENTILATION_CLASSES).meta({
      title: 'Ventilation class',
      description: 'The kind of ventilation device, which cannot be told from its id.',
    }),
    make: oneOf(MAKES).meta({
      title: 'Fan make',
      description: 'The make of a fan, which decides what its modes mean.',
    }),
    remote: deviceId.meta({
      title: 'Fan remote',
      description: 'A remote that is bound to the fan. The gateway sends its commands with this id.',
    }),
    commands: storedCommands.meta({
      title: 'Commands',
      description: 'The frames of a remote or a fan, by name. The channel send takes such a name.',
    }),
    source: topic.meta({
      title: 'Source',
      description: 'Makes this a faked sensor: the id of a device, or an MQTT topic with a "/" in it.',
    }),
    measures: oneOf(MEASURES).meta({
      title: 'Measures',
      description: 'What a faked sensor sends. By default, temperature.',
    }),
    source_key: text.meta({
      title: 'Source key',
      description:
        'The channel of that device, or the key in the JSON of that topic. By default, the same as measures.',
    }),
    stale_after: duration.meta({
      title: 'Stale after',
      description: 'If the source has been silent for this long, its value is no longer sent. By default, 2h.',
    }),
    poll: poll.meta({ title: 'Poll', description: "Replaces the port's poll for this device." }),
    alias: text.meta({ title: 'evoGateway name', description: "The device's name in the evoGateway topics." }),
  })
  .partial();

export type EntryOptions = z.infer<typeof entryOptions>;
