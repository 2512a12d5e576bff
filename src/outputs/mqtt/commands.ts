/** Takes commands and requests from their topics, and publishes one result for each. */

import type { Result } from '../../core/commands/command.js';
import { LARGEST_COMMAND } from '../../core/commands/command-values.js';
import { messageOf, Rejection } from '../../core/errors.js';
import type { Gateway } from '../../core/gateway.js';
import type { Log } from '../../core/log.js';
import { handleRequest, type Response } from '../../core/requests.js';
import { isRecord, jsonOf } from '../../core/scalars.js';
import type { Session } from './session.js';
import type { Topics } from './topics.js';

/** MQTT allows 65,535 bytes, and the topic of a result is a little longer than the topic of its command. */
const LONGEST_NAME = 1024;

interface Input {
  readonly fields: Readonly<Record<string, unknown>>;
  readonly requestId: string | number | null;
}

export function textOf(payload: Buffer): string {
  if (payload.length > LARGEST_COMMAND) throw new Rejection('the payload is larger than the limit of 64 KiB.');
  return payload.toString().trim();
}

function inputOf(content: unknown): Input {
  if (!isRecord(content)) throw new Rejection('the payload must be a JSON object.');
  const { request_id: id, ...fields } = content;
  return { fields, requestId: typeof id === 'string' || typeof id === 'number' ? id : null };
}

/** Some tools can only send JSON, and so put quotes around a word. */
function plainValue(text: string): unknown {
  return (text.startsWith('"') && jsonOf(text)) || text;
}

type Read = () => Input;

export function jsonInput(payload: Buffer): Read {
  return () => inputOf(jsonOf(textOf(payload)));
}

/** Runs a command for a device, and always publishes a result. */
export type Commander = (id: string, read: Read, run: (input: Input) => Promise<Result>) => Promise<void>;

export function commandRunner(session: Session, topics: Topics, log: Log): Commander {
  return async (id, read, run) => {
    let input: Input | undefined;
    let result: Result;
    try {
      input = read();
      result = await run(input);
    } catch (error) {
      result = { status: 'rejected', error: messageOf(error) };
    }
    if (id.length > LONGEST_NAME) return;
    if (result.error) log.warn(`${id}: command ${result.status}: ${result.error}`);
    const payload = { status: result.status, error: result.error ?? null, request_id: input?.requestId ?? null };
    session.publishResult(topics.device(id, 'result'), JSON.stringify(payload));
  };
}

export function subscribeToCommands(gateway: Gateway, session: Session, topics: Topics, log: Log): void {
  const command = commandRunner(session, topics, log);
  const request = async (name: string, payload: Buffer): Promise<void> => {
    let input: Input | undefined;
    let response: Response;
    try {
      input = inputOf(jsonOf(textOf(payload)));
      response = await handleRequest(gateway, name, input.fields);
    } catch (error) {
      response = { ok: false, error: messageOf(error) };
    }
    if (name.length > LONGEST_NAME) return;
    if (!response.ok) log.warn(`request ${name}: ${response.error}`);
    session.publishResult(
      topics.response(name),
      JSON.stringify({ data: null, error: null, ...response, request_id: input?.requestId ?? null }),
    );
  };

  // An empty `set` is somebody clearing a retained command.
  session.subscribe(topics.device('+', 'set'), (payload, [id = '']) => {
    if (payload.length > 0) void command(id, jsonInput(payload), ({ fields }) => gateway.set(id, fields));
  });
  session.subscribe(topics.device('+', 'set/+'), (payload, [id = '', channel = '']) => {
    const read = (): Input => ({ fields: { [channel]: plainValue(textOf(payload)) }, requestId: null });
    if (payload.length > 0) void command(id, read, ({ fields }) => gateway.set(id, fields));
  });
  session.subscribe(topics.device('+', 'get'), (payload, [id = '']) => {
    const read = (): Input => inputOf([jsonOf(textOf(payload))].find(isRecord) ?? {});
    void command(id, read, () => gateway.refresh(id));
  });
  session.subscribe(topics.request('+'), (payload, [name = '']) => void request(name, payload));
}
