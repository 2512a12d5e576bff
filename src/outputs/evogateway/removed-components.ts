import { z } from 'zod';
import { jsonOf } from '../../core/scalars.js';

const component = z.object({
  platform: z.string(),
  availability: z.array(z.object({ topic: z.string() })).default([]),
});
const ownConfig = z.object({
  origin: z.object({ name: z.literal('Hearthgate') }),
  components: z.record(z.string(), component),
});

/**
 * The components of an earlier config that use a topic that is gone, each cut down to its platform. That is how Home
 * Assistant is told to remove a component: one that is only left out stays, and goes on listening to its topics.
 */
export function removedComponents(config: string, isGone: (topic: string) => boolean): Record<string, object> {
  const components = Object.entries(ownConfig.safeParse(jsonOf(config)).data?.components ?? {});
  const removed = components.filter(([, { availability }]) => availability.some(({ topic }) => isGone(topic)));
  return Object.fromEntries(removed.map(([key, { platform }]) => [key, { platform }]));
}
