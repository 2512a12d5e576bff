import { checkValue } from '../../../core/commands/command-values.js';
import { messageOf, Rejection } from '../../../core/errors.js';
import { unknownWord } from '../../../core/spelling.js';
import { mapChannel } from '../exposes/channel-mapping.js';
import type { Expose } from '../exposes/format.js';

function parseOption(modelOptions: readonly Expose[], key: string, value: unknown): unknown {
  const expose = modelOptions.find(({ property }) => property === key);
  if (!expose) {
    const knownKeys = modelOptions.map(({ property }) => property);
    throw new Rejection(unknownWord('option', key, knownKeys));
  }
  const { channel, write } = mapChannel(expose, key);
  return write?.(checkValue(channel, value), {});
}

/**
 * Converts the `options` of an entry, which the schema holds as text, to the types that the model's converters expect.
 * An invalid option is left out, and `warn` is called for it.
 */
export function parseConverterOptions(
  modelOptions: readonly Expose[],
  schemaOptions: Readonly<Record<string, unknown>>,
  warn: (message: string) => void,
): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(schemaOptions)) {
    try {
      options[key] = parseOption(modelOptions, key, value);
    } catch (error) {
      warn(messageOf(error));
    }
  }
  return options;
}
