import type { SourceFeeds } from '../../core/devices/source-feeds.js';
import type { Cancel } from '../../core/time/clock.js';
import type { Session } from './session.js';

const LARGEST_PAYLOAD = 64 * 1024;

/**
 * Keeps the session subscribed to the topics that drivers follow. A value that the broker had stored, or that a bridge
 * replays, has no known age, so it is not used.
 */
export function subscribeToSources(sources: SourceFeeds, session: Session): void {
  const subscribed = new Map<string, Cancel>();
  const receive = (topic: string, payload: Buffer): void => {
    if (!session.isBridgeReplaying) sources.receive(topic, payload.toString('utf8', 0, LARGEST_PAYLOAD));
  };
  const update = (): void => {
    const { topics } = sources;
    for (const [topic, cancel] of subscribed) if (!topics.has(topic) && subscribed.delete(topic)) cancel();
    for (const topic of topics) {
      if (!subscribed.has(topic))
        subscribed.set(
          topic,
          session.subscribe(topic, (payload) => receive(topic, payload)),
        );
    }
  };
  sources.on('topics', update);
  update();
}
