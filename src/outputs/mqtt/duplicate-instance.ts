import type { Log } from '../../core/log.js';
import { type Cancel, type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { Session } from './session.js';
import type { Topics } from './topics.js';

/** By then the other has cleared what it took for its own ghosts. */
const MEND_AFTER = 2 * SECOND;

/** Each gateway gives its `instance` as it connects, so two with one base topic hear each other, and say so. */
export function watchForDuplicateInstance(
  session: Session,
  topics: Topics,
  instance: string,
  clock: Clock,
  log: Log,
): Cancel {
  const mending = new Timer(clock);
  let twin: string | undefined;
  const greet = (): void => session.publishEvent(topics.instance, instance);
  session.onConnect(greet);
  session.subscribe(topics.instance, (payload) => {
    if ([instance, ''].includes(payload.toString())) return;
    mending.set(MEND_AFTER, () => session.republishAll());
    if (payload.toString() === twin) return;
    twin = payload.toString();
    log.error(
      `another gateway uses the base topic ${topics.base} on this broker. Give one of them another mqtt.base_topic.`,
    );
    greet();
  });
  // The last will of a twin, or of this gateway's run before a power cut, comes while we are here.
  session.subscribe(topics.status, (payload) => {
    if (payload.toString() === 'offline') session.republish(topics.status, 'online');
  });
  return () => mending.clear();
}
