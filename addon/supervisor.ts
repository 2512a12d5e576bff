import { z } from 'zod';
import { messageOf } from '#dist/core/errors';
import { type Log, LogOnce } from '#dist/core/log';
import { type Clock, SECOND, Timer } from '#dist/core/time/clock';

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

export interface BrokerService {
  readonly url: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
}

async function askForBroker({ url, token }: Supervisor): Promise<BrokerService> {
  const response = await fetch(`${url}/services/mqtt`, {
    headers: { authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(ANSWER_WITHIN),
  });
  const { data: body } = answer.safeParse(await response.json().catch(() => undefined));
  if (!body || 'message' in body) throw new Error(body?.message ?? `status ${response.status}`);
  const { host, port, ssl, username, password } = body.data;
  return { url: `${ssl ? 'mqtts' : 'mqtt'}://${host}:${port}`, username, password };
}

/** The broker's add-on may start later than this one, or be installed later. Gives nothing once `signal` aborts. */
export async function waitForBroker(
  supervisor: Supervisor,
  clock: Clock,
  log: Log,
  signal: AbortSignal,
): Promise<BrokerService | undefined> {
  const [outage, timer] = [new LogOnce(log), new Timer(clock)];
  const aborted = new Promise<void>((resolve) => signal.addEventListener('abort', () => resolve()));
  while (!signal.aborted) {
    try {
      const broker = await askForBroker(supervisor);
      outage.end('the Supervisor has a broker now');
      return signal.aborted ? undefined : broker;
    } catch (error) {
      outage.report(
        `waiting for an MQTT broker (the Supervisor says: ${messageOf(error)}). Start the Mosquitto broker add-on, or give your own under MQTT on the Configuration tab.`,
      );
    }
    await Promise.race([aborted, new Promise<void>((resolve) => timer.set(ASK_EVERY, resolve))]);
  }
  timer.clear();
  return undefined;
}
