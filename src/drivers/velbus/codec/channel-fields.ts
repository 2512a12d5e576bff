import type { Datum, Decoded } from './message.js';

/** The channel number for the fields that are about the module as a whole. */
export const MODULE_CHANNEL = 0;

/** The fields of a report that are about one channel. */
export type ChannelFields = Record<string, Datum>;

/**
 * Groups a report's fields by channel, so that one status for all channels can be read like a status for each channel.
 * `channelOffset` is added to the channel numbers of a frame from a sub-address.
 */
export function fieldsByChannel({ message, fields }: Decoded, channelOffset = 0): Map<number, ChannelFields> {
  const byChannel = new Map<number, ChannelFields>();
  const namedChannel = typeof fields.channel === 'number' ? fields.channel : undefined;
  const add = (channel: number, name: string, value: Datum): void => {
    byChannel.set(channel, { ...byChannel.get(channel), [name]: value });
  };
  // A status that names one channel may have stale bits for the other channels.
  const addUnlessStale = (channel: number, name: string, value: Datum): void => {
    if (namedChannel === undefined || namedChannel === channel) add(channel, name, value);
  };
  if ('channel' in message.fields && namedChannel === undefined) return byChannel;
  for (const [name, { type, about, first = 1, bits, size = 1 }] of Object.entries(message.fields)) {
    const value = fields[name];
    if (value === undefined || name === 'channel') continue;
    const list = [value].flat();
    if (type === 'levels') {
      for (const [index, level] of list.entries()) add((namedChannel ?? 1) + index, 'level', level);
    } else if (type === 'channels') {
      // A mask that is too long for one field continues in fields such as `on_9`.
      const maskName = name.replace(/_\d+$/, '');
      const bitCount = bits?.[1] ?? 8 * size;
      for (let channel = first; channel < first + bitCount; channel++)
        addUnlessStale(channelOffset + channel, maskName, list.includes(channel));
    } else if (about) addUnlessStale(about[0], about[1], value);
    else add(namedChannel ?? MODULE_CHANNEL, name, value);
  }
  return byChannel;
}
