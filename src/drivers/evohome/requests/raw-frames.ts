/** Frames that a person spells out, or names as a command. */
import { z } from 'zod';
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { check } from '../../../core/scalars.js';
import { number } from '../codec/commands/arguments.js';
import { frameOfCommand } from '../codec/commands/index.js';
import { BROADCAST_ADDRESS, NO_ADDRESS, OWN_STICK } from '../codec/device-id.js';
import { type Frame, formatFrame, makeFrame, parseFrame } from '../codec/frame.js';
import { PARAMETER_STEPS } from '../codec/messages/ventilation.js';
import { type Message, payloadOf, readMessage } from '../codec/payload.js';
import type { Topology } from '../topology/topology.js';
import type { Transaction } from '../transaction.js';

export interface RawParts {
  readonly topology: Topology;
  controllers(): readonly string[];
  transaction(address: string, command: CommandContext, priority: 'command'): Transaction;
}

/** What is sent is always built from the parsed frame, so nothing but a frame can reach the firmware. */
async function transmit(
  { topology, controllers, transaction }: RawParts,
  frame: Frame,
  command: CommandContext,
): Promise<Message> {
  const isOurs = (id: string): boolean =>
    topology.isInSchema(id) || controllers().includes(id) || topology.membershipOf(id)?.role === 'remote';
  const foreign = frame.addresses.find((id) => ![NO_ADDRESS, BROADCAST_ADDRESS, OWN_STICK].includes(id) && !isOurs(id));
  if (foreign) throw new Rejection(`${foreign} is not in the schema. If it is yours, add it first.`);
  const talk = transaction(frame.dst, command, 'command');
  command.markSent();
  return talk.exchange(frame);
}

function outcome(frame: Frame, heard: Message): object {
  const isReply = heard.verb !== frame.verb;
  return {
    status: isReply ? 'answered' : 'sent',
    frame: formatFrame(frame),
    reply: isReply ? formatFrame(heard) : null,
    payload: isReply ? payloadOf(heard) : null,
  };
}

export async function sendFrame(parts: RawParts, line: string, command: CommandContext): Promise<object> {
  const frame = /^[\w :.-]+$/.test(line) ? parseFrame(line) : undefined;
  if (!frame)
    throw new Rejection(
      'frame must be one frame and nothing else, such as "RQ --- 18:000730 01:145038 --:------ 313F 001 00".',
    );
  return outcome(frame, await transmit(parts, frame, command));
}

/** The write repeats the parameter's type and range, which only the fan knows. A rate is given in percent. */
async function fanParameter(
  parts: RawParts,
  { value, ...input }: Readonly<Record<string, unknown>>,
  command: CommandContext,
): Promise<Frame> {
  const request = frameOfCommand({ ...input, command: 'get_fan_param' });
  check(z.number('must be a number'), value, 'value');
  const bytes = Buffer.from((await transmit(parts, request, command)).payload);
  const steps = PARAMETER_STEPS[bytes[4] ?? -1];
  if (!steps || bytes.length < 21) throw new Failure('the fan gives no range for that parameter.');
  const perUnit = steps === 200 ? 2 : steps;
  bytes.writeInt32BE(
    Math.round(
      check(number(bytes.readInt32BE(9) / perUnit, bytes.readInt32BE(13) / perUnit), value, 'value') * perUnit,
    ),
    5,
  );
  // As a real remote does, it clears the two bytes that the fan adds.
  bytes.fill(0, 3, 4).fill(0, 21, Math.min(22, bytes.length));
  return makeFrame('W', request.src, request.dst, '2411', bytes);
}

/** evoGateway's own discovery sends this command, which its library lacks. Only the setpoint is to change. */
async function hotWaterSetpoint(
  parts: RawParts,
  input: Readonly<Record<string, unknown>>,
  command: CommandContext,
): Promise<Frame> {
  frameOfCommand({ ...input, command: 'set_dhw_params' });
  const [{ overrun, differential } = {}] = (
    await transmit(parts, frameOfCommand({ command: 'get_dhw_params', ctl_id: input.ctl_id }), command)
  ).elements;
  return frameOfCommand({ overrun, differential, ...input, command: 'set_dhw_params' });
}

const READ_FIRST = new Map<unknown, typeof fanParameter>([
  ['set_fan_param', fanParameter],
  ['set_dhw_temp', hotWaterSetpoint],
]);

/** The keys by which a reply shows that a write was taken. */
const TELLING = ['setpoint', 'system_mode', 'active', 'name', 'min_temp', 'max_temp', 'value', 'bypass_mode'];

export async function sendCommand(
  parts: RawParts,
  given: Readonly<Record<string, unknown>>,
  command: CommandContext,
): Promise<object> {
  const input = { ctl_id: parts.controllers()[0], ...given };
  const frame = (await READ_FIRST.get(given.command)?.(parts, input, command)) ?? frameOfCommand(input);
  const heard = await transmit(parts, frame, command);
  const [[asked = {}], [shown = {}]] = [readMessage(frame).elements, heard.elements];
  const isChecked = frame.verb === 'W' && given.command !== undefined && asked.mode !== 'follow_schedule';
  const refused = TELLING.find((key) => isChecked && (asked[key] ?? null) !== null && shown[key] !== asked[key]);
  if (refused)
    throw new Failure(`${frame.dst} answered, but its ${refused} is ${shown[refused]}, not ${asked[refused]}.`);
  return outcome(frame, heard);
}
