/** evoGateway's command topic, and the `_last_command` topics that report on each command. */
import { messageOf, Rejection } from '../../core/errors.js';
import type { Gateway } from '../../core/gateway.js';
import type { Log } from '../../core/log.js';
import { handleRequest } from '../../core/requests.js';
import { isRecord, jsonOf } from '../../core/scalars.js';
import { unknownWord } from '../../core/spelling.js';
import type { Clock } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import { textOf } from '../mqtt/commands.js';
import type { Session } from '../mqtt/session.js';
import type { Layout } from './layout.js';
import type { MessagePublisher } from './messages.js';
import type { PortSchema } from './port-schema.js';

type Input = Readonly<Record<string, unknown>>;
type Status = 'Transmitted' | 'Successful' | 'Failed';

export interface CommandParts {
  readonly gateway: Gateway;
  readonly portSchema: PortSchema;
  readonly layout: Layout;
  readonly messages: MessagePublisher;
  readonly session: Session;
  readonly clock: Clock;
  readonly log: Log;
  /** The actions that a `sys_config` command can run, by name. */
  readonly systemActions: Readonly<Record<string, () => void>>;
}

async function request(gateway: Gateway, name: string, input: Input, onSent: () => void): Promise<unknown> {
  const response = await handleRequest(gateway, name, input, onSent);
  if (!response.ok) throw new Error(response.error);
  return response.data;
}

async function transferSchedule(
  { gateway, portSchema, messages }: CommandParts,
  input: Input,
  onSent: () => void,
): Promise<void> {
  const { command, zone_idx: zone, ctl_id: controller = portSchema.controller, ...rest } = input;
  const index = (typeof zone === 'number' ? zone.toString(16) : String(zone))
    .toUpperCase()
    .padStart(2, '0')
    .replace('FA', 'HW');
  const device = portSchema.device(`${controller}/${index}`);
  if (!device) throw new Rejection(`the schema has no zone ${index}.`);
  const data = await request(gateway, String(command), { ...rest, id: device.id }, onSent);
  const payload = { schedule: isRecord(data) ? data.schedule : null, zone_idx: index };
  messages.publish({
    verb: 'RP',
    code: '0404',
    name: 'zone_schedule',
    src: String(controller),
    dst: String(controller),
    payload,
  });
}

async function runCommand(parts: CommandParts, input: Input, onSent: () => void): Promise<void> {
  const { gateway, portSchema, systemActions } = parts;
  if (input.sys_config !== undefined) {
    const action = String(input.sys_config).toUpperCase();
    if (!Object.hasOwn(systemActions, action))
      throw new Rejection(
        `${unknownWord('sys_config', action, [])} There are: ${Object.keys(systemActions).join(', ')}.`,
      );
    systemActions[action]?.();
  } else if (input.command === 'get_schedule' || input.command === 'set_schedule') {
    await transferSchedule(parts, input, onSent);
  } else {
    await request(gateway, 'send_command', { ...input, port: portSchema.port }, onSent);
  }
}

function publishStatus(
  { layout, session, clock }: CommandParts,
  input: Input,
  text: string,
  status: Status,
  error?: string,
): void {
  const base = `${layout.commandTopic}/_last_command`;
  const ts = wallTime(clock.now());
  const command = String(input.sys_config ?? input.command ?? `code_${input.code}`);
  const leaves = layout.isV3
    ? { command: text, command_ts: ts, status, status_ts: ts }
    : { command, status, error: error ?? '', timestamp: ts };
  if (!layout.isV3) session.republish(base, JSON.stringify({ status, ts, command, error }));
  for (const [leaf, payload] of Object.entries(leaves)) session.republish(`${base}/${leaf}`, payload);
}

/** The status is `Transmitted` only after a command has passed its checks, and `Successful` only after the reply. */
export function subscribeToCommands(parts: CommandParts): void {
  const handleCommand = async (payload: Buffer): Promise<void> => {
    let text = '';
    let input: Input = { command: 'unknown' };
    let isSent = false;
    const onSent = (): void => {
      if (!isSent) publishStatus(parts, input, text, 'Transmitted');
      isSent = true;
    };
    try {
      text = textOf(payload);
      const content = jsonOf(text);
      if (!isRecord(content)) throw new Rejection('the payload must be a JSON object.');
      if ([content.sys_config, content.command, content.code].some((name) => typeof name === 'object'))
        throw new Rejection('a command is named by a word.');
      input = content;
      await runCommand(parts, input, onSent);
      publishStatus(parts, input, text, 'Successful');
    } catch (error) {
      parts.log.warn(`command failed: ${messageOf(error)}`);
      publishStatus(parts, input, text, 'Failed', messageOf(error));
    }
  };
  parts.session.subscribe(parts.layout.commandTopic, (payload) => {
    if (payload.length > 0) void handleCommand(payload);
  });
}
