import type { Datum, Decoded } from './message.js';

/** What is said of the module as a whole goes under this channel. */
export const MODULE = 0;

export type Facts = Record<string, Datum>;

/**
 * What a report says, channel by channel, so that one status for all channels reads like one for each. `base` is
 * added to the channels of a frame that comes from a sub-address.
 */
export function factsOf({ message, fields }: Decoded, base = 0): Map<number, Facts> {
  const facts = new Map<number, Facts>();
  const subject = typeof fields.channel === 'number' ? fields.channel : undefined;
  const note = (channel: number, name: string, value: Datum): void =>
    void facts.set(channel, { ...facts.get(channel), [name]: value });
  // A status that names its channel may have stale bits for the others.
  const noteIfMeant = (channel: number, name: string, value: Datum): void => {
    if ((subject ?? channel) === channel) note(channel, name, value);
  };
  if ('channel' in message.fields && subject === undefined) return facts;
  for (const [name, { type, about, first = 1, bits, size = 1 }] of Object.entries(message.fields)) {
    const value = fields[name];
    if (value === undefined || name === 'channel') continue;
    const list = [value].flat();
    if (type === 'levels') for (const [n, level] of list.entries()) note((subject ?? 1) + n, 'level', level);
    else if (type === 'channels') {
      // A mask too long for one field goes on in `on_9` and the like.
      for (let n = first; n < first + (bits?.[1] ?? 8 * size); n++)
        noteIfMeant(base + n, name.replace(/_\d+$/, ''), list.includes(n));
    } else if (about) noteIfMeant(about[0], about[1], value);
    else note(subject ?? MODULE, name, value);
  }
  return facts;
}
