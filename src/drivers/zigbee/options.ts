/** The keys of a Zigbee port in `gateway.yaml`, and of its entries in `schema.yaml`. */
import { z } from 'zod';
import { duration, flag, listOf, matching, oneOf, text, wholeNumber } from '../../core/scalars.js';
import { isPath, linkOptions, pathOption } from '../../link/options.js';

export const ADAPTERS = ['zstack', 'ember', 'deconz', 'zigate', 'zboss', 'zoh', 'ezsp'] as const;

export const portOptions = z.object({
  path: pathOption((path) => isPath(path) && !/^(tls|file):/.test(path), 'a serial port or tcp://host:port').meta({
    title: 'Path',
    description: 'A serial port, or tcp://host:port.',
  }),
  adapter: oneOf(ADAPTERS)
    .default('zstack')
    .meta({ title: 'Adapter', description: 'The firmware of the stick. A CC2531 or CC2652 is zstack.' }),
  baud_rate: linkOptions.shape.baud_rate.optional(),
  rtscts: flag.optional().meta({ title: 'RTS/CTS', description: 'Whether the stick needs hardware flow control.' }),
  watchdog: linkOptions.shape.watchdog.default(60),
  channel: wholeNumber(11, 26)
    .optional()
    .meta({ title: 'Channel', description: 'The radio channel of a new network. By default, 15.' }),
  transmit_power: wholeNumber(-22, 20)
    .optional()
    .meta({ title: 'Transmit power', description: 'In dBm, for a stick that can set it.' }),
});

export type PortOptions = z.infer<typeof portOptions>;

export const entryOptions = z
  .object({
    options: z
      .record(z.string(), z.unknown(), 'must be a mapping of options to values')
      .meta({ title: 'Model options', description: 'The options of the model, such as temperature_calibration.' }),
    poll: duration.meta({
      title: 'Poll interval',
      description: 'How often a mains device is asked for its state. 0 is never.',
    }),
    members: listOf(matching(/^0x[\da-f]{16}(\/\d{1,3})?$/i, 'a Zigbee address, perhaps with /endpoint')).meta({
      title: 'Members',
      description: 'The devices of a group.',
    }),
    zigbee2mqtt: text.meta({
      title: 'Zigbee2MQTT base topic',
      description: 'The base topic that Zigbee2MQTT had, which is part of the ids in Home Assistant.',
    }),
  })
  .partial();

export type EntryOptions = z.infer<typeof entryOptions>;
