/** The requests `send_frame` and `send_command`, with which a user sends one frame. */
import { z } from 'zod';
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { check } from '../../../core/scalars.js';
import { number } from '../codec/commands/arguments.js';
import { frameOfCommand } from '../codec/commands/index.js';
import { parameterWrite, readParameter } from '../codec/fan-parameter.js';
import { type Frame, formatFrame, parseFrame } from '../codec/frame.js';
import { type Message, payloadOf, readMessage } from '../codec/payload.js';
import { refuseForeignDevices } from '../own-devices.js';
import type { RequestParts } from './request-parts.js';

type CommandInput = Readonly<Record<string, unknown>>;

/** The line for the stick is always built from the parsed frame, so that no firmware command can get through. */
async function transmit(parts: RequestParts, frame: Frame, command: CommandContext): Promise<Message> {
  refuseForeignDevices(frame, parts.topology, parts.controllers());
  const transaction = parts.transaction(frame.dst, command, 'command');
  command.markSent();
  return transaction.exchange(frame);
}

function resultOf(frame: Frame, received: Message): object {
  const isReply = received.verb !== frame.verb;
  return {
    status: isReply ? 'answered' : 'sent',
    frame: formatFrame(frame),
    reply: isReply ? formatFrame(received) : null,
    payload: isReply ? payloadOf(received) : null,
  };
}

export async function sendFrame(parts: RequestParts, line: string, command: CommandContext): Promise<object> {
  const frame = /^[\w :.-]+$/.test(line) ? parseFrame(line) : undefined;
  if (!frame)
    throw new Rejection(
      'frame must be one frame and nothing else, such as "RQ --- 18:000730 01:145038 --:------ 313F 001 00".',
    );
  return resultOf(frame, await transmit(parts, frame, command));
}

/** The write must repeat the parameter's type and range, so they are read from the fan first. */
async function fanParameterFrame(
  parts: RequestParts,
  { value, ...input }: CommandInput,
  command: CommandContext,
): Promise<Frame> {
  const request = frameOfCommand({ ...input, command: 'get_fan_param' });
  check(z.number('must be a number'), value, 'value');
  const reply = await transmit(parts, request, command);
  const parameter = readParameter(reply.payload);
  if (!parameter) throw new Failure('the fan gives no range for that parameter.');
  return parameterWrite(request, reply.payload, check(number(parameter.min, parameter.max), value, 'value'));
}

/**
 * evoGateway's Home Assistant discovery uses `set_dhw_temp`, although its library has no such command. Only the
 * setpoint should change, so the other settings are read first.
 */
async function hotWaterSetpointFrame(
  parts: RequestParts,
  input: CommandInput,
  command: CommandContext,
): Promise<Frame> {
  // This rejects bad input before anything is sent.
  frameOfCommand({ ...input, command: 'set_dhw_params' });
  const request = frameOfCommand({ command: 'get_dhw_params', ctl_id: input.ctl_id });
  const reply = await transmit(parts, request, command);
  const { overrun, differential } = reply.elements[0] ?? {};
  return frameOfCommand({ overrun, differential, ...input, command: 'set_dhw_params' });
}

const READ_BEFORE_WRITE = new Map<unknown, typeof fanParameterFrame>([
  ['set_fan_param', fanParameterFrame],
  ['set_dhw_temp', hotWaterSetpointFrame],
]);

/** The reply to a write must have the written value for each of these keys. */
const KEYS_TO_CONFIRM = ['setpoint', 'system_mode', 'active', 'name', 'min_temp', 'max_temp', 'value', 'bypass_mode'];

function confirmWrite(frame: Frame, reply: Message): void {
  const wanted = readMessage(frame).elements[0] ?? {};
  const actual = reply.elements[0] ?? {};
  if (wanted.mode === 'follow_schedule') return;
  const key = KEYS_TO_CONFIRM.find((each) => (wanted[each] ?? null) !== null && actual[each] !== wanted[each]);
  if (key) throw new Failure(`${frame.dst} answered, but its ${key} is ${actual[key]}, not ${wanted[key]}.`);
}

export async function sendCommand(parts: RequestParts, given: CommandInput, command: CommandContext): Promise<object> {
  const input = { ctl_id: parts.controllers()[0], ...given };
  const frame = (await READ_BEFORE_WRITE.get(given.command)?.(parts, input, command)) ?? frameOfCommand(input);
  const received = await transmit(parts, frame, command);
  if (frame.verb === 'W' && given.command !== undefined) confirmWrite(frame, received);
  return resultOf(frame, received);
}
