/** The requests that a Velbus port adds to the common requests. The bus does not reply to any of them. */
import type { z } from 'zod';
import type { CommandContext } from '../../core/commands/command.js';
import { implement, type PortRequest, type RequestType } from '../../core/commands/port-request.js';
import { Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { flag, listOf, mapping, matching, oneOf, wholeNumber } from '../../core/scalars.js';
import { moduleOf } from './address.js';
import { broadcastClockAtNextMinute } from './bus-clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame } from './codec/frame.js';
import { encode, type Fields } from './codec/message.js';
import type { DeviceCache } from './device-cache.js';

const SIDES = ['left', 'top', 'right', 'bottom'] as const;
const SENT = { status: 'sent' };

const timeOfDay = matching(/^([01]?\d|2[0-3]):[0-5]\d$/, 'a time such as 06:30');

const alarmInput = mapping({
  number: wholeNumber(1, 2).meta({ title: 'Alarm number' }),
  wake: timeOfDay.meta({ title: 'Wake-up time', description: 'A time such as 06:30.' }),
  bed: timeOfDay.meta({ title: 'Bedtime', description: 'A time such as 23:00.' }),
  enabled: flag.default(true).meta({ title: 'Enabled' }),
});

const edgeColourInput = mapping({
  colour: wholeNumber(0, 31).default(0).meta({ title: 'Colour', description: "Its number in the panel's palette." }),
  custom: flag.default(false).meta({ title: 'Use the custom palette' }),
  sides: listOf(oneOf(SIDES))
    .default([...SIDES])
    .meta({ title: 'Sides' }),
  blink: flag.default(false).meta({ title: 'Blink' }),
  priority: oneOf(['default', 'low', 'mid', 'high']).default('low').meta({ title: 'Priority' }),
});

export const requestTypes = {
  set_clock_alarm: { label: 'Set a clock alarm', target: 'device', queue: 'set_clock_alarm', input: alarmInput },
  set_edge_colour: { label: 'Set the edge colour', target: 'device', queue: 'set_edge_colour', input: edgeColourInput },
  set_global_alarm: { label: 'Set a clock alarm for the whole bus', target: 'port', queue: 'alarm', input: alarmInput },
  broadcast_clock: { label: 'Set the clock of the bus', target: 'port', queue: 'clock', input: mapping({}) },
} satisfies Record<string, RequestType>;

function alarmFields({ number, wake, bed, enabled }: z.infer<typeof alarmInput>): Fields {
  const [wake_hour, wake_minute] = wake.split(':').map(Number);
  const [bed_hour, bed_minute] = bed.split(':').map(Number);
  return { number, wake_hour, wake_minute, bed_hour, bed_minute, enabled };
}

function edgeColourFields({ sides, ...rest }: z.infer<typeof edgeColourInput>): Fields {
  return { ...rest, background: true, sides: [...new Set(sides)].map((side) => SIDES.indexOf(side) + 1) };
}

export function createRequests(
  cache: DeviceCache,
  context: PortContext,
  send: (frame: Frame, command: CommandContext) => Promise<void>,
): Record<keyof typeof requestTypes, PortRequest> {
  const sendToModule = async (address: string, name: string, fields: Fields, command: CommandContext) => {
    const model = cache.get(moduleOf(address))?.model;
    if (!model || !(name in model.messages))
      throw new Rejection(`a ${model?.name ?? 'module of unknown type'} does not take ${name}.`);
    await send(encode(model, moduleOf(address), name, fields), command);
    return SENT;
  };
  return {
    set_clock_alarm: implement(requestTypes.set_clock_alarm, (input, address, command) =>
      sendToModule(address, 'set_clock_alarm', alarmFields(input), command),
    ),
    set_edge_colour: implement(requestTypes.set_edge_colour, (input, address, command) =>
      sendToModule(address, 'set_edge_colour', edgeColourFields(input), command),
    ),
    set_global_alarm: implement(requestTypes.set_global_alarm, async (input, _address, command) => {
      await send(encode(INTERFACE, BROADCAST, 'set_clock_alarm', alarmFields(input)), command);
      return SENT;
    }),
    broadcast_clock: implement(requestTypes.broadcast_clock, async (_input, _address, command) => {
      await broadcastClockAtNextMinute(context, (frame) => send(frame, command), command);
      return SENT;
    }),
  };
}
