/** The requests that a Velbus port adds to the common ones. The bus answers none of them. */

import { Rejection } from '../../core/errors.js';
import type { PortHost, PortRequest, Ticket } from '../../core/ports/driver.js';
import { check, flag, listOf, mapping, matching, oneOf, wholeNumber } from '../../core/scalars.js';
import { moduleOf } from './address.js';
import { broadcastAtTheMinute } from './bus-clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame } from './codec/frame.js';
import { encode, type Fields } from './codec/message.js';
import type { Directory } from './directory.js';

const SIDES = ['left', 'top', 'right', 'bottom'] as const;
const SENT = { status: 'sent' };

const timeOfDay = matching(/^([01]?\d|2[0-3]):[0-5]\d$/, 'a time such as 06:30').transform((text) =>
  text.split(':').map(Number),
);
const alarm = mapping({ number: wholeNumber(1, 2), wake: timeOfDay, bed: timeOfDay, enabled: flag.default(true) });
const edge = mapping({
  colour: wholeNumber(0, 31).default(0),
  custom: flag.default(false),
  sides: listOf(oneOf(SIDES)).default([...SIDES]),
  blink: flag.default(false),
  priority: oneOf(['default', 'low', 'mid', 'high']).default('low'),
});

function alarmFields(input: unknown): Fields {
  const {
    wake: [wake_hour, wake_minute],
    bed: [bed_hour, bed_minute],
    ...rest
  } = check(alarm, input);
  return { ...rest, wake_hour, wake_minute, bed_hour, bed_minute };
}

export function requestsOf(
  directory: Directory,
  host: PortHost,
  send: (frame: Frame, ticket: Ticket) => Promise<void>,
): Record<string, PortRequest> {
  const toModule = (name: string, fieldsOf: (input: unknown) => Fields): PortRequest => ({
    isAboutDevice: true,
    lane: name,
    async run(input, address, ticket) {
      const { model } = directory.get(moduleOf(address)) ?? {};
      if (!model || !(name in model.messages))
        throw new Rejection(`a ${model?.name ?? 'module of unknown type'} does not take ${name}.`);
      await send(encode(model, moduleOf(address), name, fieldsOf(input)), ticket);
      return SENT;
    },
  });
  return {
    set_clock_alarm: toModule('set_clock_alarm', alarmFields),
    set_edge_colour: toModule('set_edge_colour', (input) => {
      const { sides, ...rest } = check(edge, input);
      return { ...rest, background: true, sides: [...new Set(sides)].map((side) => SIDES.indexOf(side) + 1) };
    }),
    set_global_alarm: {
      isAboutDevice: false,
      lane: 'alarm',
      run: async (input, _address, ticket) =>
        send(encode(INTERFACE, BROADCAST, 'set_clock_alarm', alarmFields(input)), ticket).then(() => SENT),
    },
    broadcast_clock: {
      isAboutDevice: false,
      lane: 'clock',
      async run(input, _address, ticket) {
        check(mapping({}), input);
        await broadcastAtTheMinute(host, (frame) => send(frame, ticket), ticket);
        return SENT;
      },
    },
  };
}
