/** The requests that a Velbus port adds to the common ones. The bus answers none of them. */
import { type Clock, MINUTE } from '../../core/clock.js';
import type { PortRequest, Ticket } from '../../core/driver.js';
import { Rejection } from '../../core/errors.js';
import { check, flag, listOf, mapping, matching, oneOf, wholeNumber } from '../../core/scalars.js';
import { moduleOf } from './address.js';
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
  clock: Clock,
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
        // The message has no seconds, so it goes as the minute turns.
        const minute = MINUTE * Math.ceil(clock.now() / MINUTE);
        await new Promise<void>((resolve) => {
          const cancel = clock.after(minute - clock.now(), resolve);
          ticket.signal.addEventListener('abort', () => resolve(cancel()));
        });
        const now = new Date(minute);
        await send(
          encode(INTERFACE, BROADCAST, 'set_clock', {
            weekday: (now.getDay() + 6) % 7,
            hour: now.getHours(),
            minute: now.getMinutes(),
          }),
          ticket,
        );
        await send(
          encode(INTERFACE, BROADCAST, 'set_date', {
            day: now.getDate(),
            month: now.getMonth() + 1,
            year: now.getFullYear(),
          }),
          ticket,
        );
        return SENT;
      },
    },
  };
}
