import { z } from 'zod';
import type { BrokerLogin } from '#dist/app/broker';
import { messageOf } from '#dist/core/errors';
import { type Log, LogOnce } from '#dist/core/log';
import { type Clock, SECOND } from '#dist/core/time/clock';
import { sleep } from '#dist/core/time/sleep';

const ASK_EVERY = 3 * SECOND;
const ANSWER_WITHIN = 5 * SECOND;

const credential = z
  .string()
  .nullish()
  .transform((text) => text || undefined);
const service = z.object({
  host: z.string(),
  port: z.number(),
  ssl: z.boolean().nullish(),
  username: credential,
  password: credential,
});
const answer = z.union([z.object({ result: z.literal('ok'), data: service }), z.object({ message: z.string() })]);

export interface Supervisor {
  readonly url: string;
  readonly token: string;
}

async function askForBroker({ url, token }: Supervisor): Promise<BrokerLogin> {
  const response = await fetch(`${url}/services/mqtt`, {
    headers: { authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(ANSWER_WITHIN),
  });
  const { data: body } = answer.safeParse(await response.json().catch(() => undefined));
  if (!body || 'message' in body) throw new Error(body?.message ?? `status ${response.status}`);
  const { host, port, ssl, username, password } = body.data;
  return { url: `${ssl ? 'mqtts' : 'mqtt'}://${host}:${port}`, username, password };
}

/** The broker's add-on may start later than this one, or be installed later. Resolves to nothing once `signal` aborts. */
export async function waitForBroker(
  supervisor: Supervisor,
  clock: Clock,
  log: Log,
  signal: AbortSignal,
): Promise<BrokerLogin | undefined> {
  const outageLog = new LogOnce(log);
  while (!signal.aborted) {
    try {
      const broker = await askForBroker(supervisor);
      outageLog.end('the Supervisor has a broker now');
      return signal.aborted ? undefined : broker;
    } catch (error) {
      if (signal.aborted) break;
      outageLog.report(
        `waiting for an MQTT broker (the Supervisor says: ${messageOf(error)}). Start the Mosquitto broker add-on, or give your own under MQTT on the Configuration tab.`,
      );
    }
    await sleep(clock, ASK_EVERY, signal);
  }
  return undefined;
}
