/** The requests that a Velbus port adds to the common ones. The bus answers none of them. */

import type { CommandContext } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import { Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { check, flag, listOf, mapping, matching, oneOf, wholeNumber } from '../../core/scalars.js';
import { moduleOf } from './address.js';
import { broadcastClockAtNextMinute } from './bus-clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame } from './codec/frame.js';
import { encode, type Fields } from './codec/message.js';
import type { DeviceCache } from './device-cache.js';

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

export function createRequests(
  cache: DeviceCache,
  context: PortContext,
  send: (frame: Frame, command: CommandContext) => Promise<void>,
): Record<string, PortRequest> {
  const toModule = (name: string, fieldsOf: (input: unknown) => Fields): PortRequest => ({
    target: 'device',
    queue: name,
    async run(input, address, command) {
      const { model } = cache.get(moduleOf(address)) ?? {};
      if (!model || !(name in model.messages))
        throw new Rejection(`a ${model?.name ?? 'module of unknown type'} does not take ${name}.`);
      await send(encode(model, moduleOf(address), name, fieldsOf(input)), command);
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
      target: 'port',
      queue: 'alarm',
      run: async (input, _address, command) =>
        send(encode(INTERFACE, BROADCAST, 'set_clock_alarm', alarmFields(input)), command).then(() => SENT),
    },
    broadcast_clock: {
      target: 'port',
      queue: 'clock',
      async run(input, _address, command) {
        check(mapping({}), input);
        await broadcastClockAtNextMinute(context, (frame) => send(frame, command), command);
        return SENT;
      },
    },
  };
}
