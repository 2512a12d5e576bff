import type { Log } from '../../core/log.js';
import { type Cancel, type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { Session } from './session.js';
import type { Topics } from './topics.js';

/** By then the other gateway has cleared this gateway's topics, which look stale to it. */
const REPUBLISH_AFTER = 2 * SECOND;

/** Each gateway publishes a random `instance` when it connects. Two gateways with one base topic both log an error. */
export function watchForDuplicateInstance(
  session: Session,
  topics: Topics,
  instance: string,
  clock: Clock,
  log: Log,
): Cancel {
  const republishTimer = new Timer(clock);
  let otherInstance: string | undefined;
  const publishInstance = (): void => session.publishEvent(topics.instance, instance);
  session.onConnect(publishInstance);
  session.subscribe(topics.instance, (payload) => {
    const received = payload.toString();
    if (received === instance || received === '') return;
    republishTimer.set(REPUBLISH_AFTER, () => session.republishAll());
    if (received === otherInstance) return;
    otherInstance = received;
    log.error(
      `another gateway uses the base topic ${topics.base} on this broker. Give one of them another mqtt.base_topic.`,
    );
    publishInstance();
  });
  // The last will of another gateway, or of this gateway before a power cut, can arrive while this gateway is online.
  session.subscribe(topics.status, (payload) => {
    if (payload.toString() === 'offline') session.republish(topics.status, 'online');
  });
  return () => republishTimer.clear();
}
