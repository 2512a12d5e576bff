/** The options of an entry, which the schema holds as text, in the types that the model's converters want. */
import { checkValue } from '../../../core/commands/command-values.js';
import { messageOf, Rejection } from '../../../core/errors.js';
import { unknownWord } from '../../../core/spelling.js';
import { bind } from '../exposes/channel-mapping.js';
import type { Expose } from '../exposes/format.js';

/** One that cannot be used is left out, with a complaint. */
export function typedOptions(
  offered: readonly Expose[],
  written: Readonly<Record<string, unknown>>,
  complain: (message: string) => void,
): Record<string, unknown> {
  const options: Record<string, unknown> = {};
  for (const [key, given] of Object.entries(written)) {
    try {
      const expose = offered.find(({ property }) => property === key);
      if (!expose)
        throw new Rejection(
          unknownWord(
            'option',
            key,
            offered.map(({ property }) => property),
          ),
        );
      const { channel, write } = bind(expose, key);
      options[key] = write?.(checkValue(channel, given), {});
    } catch (error) {
      complain(messageOf(error));
    }
  }
  return options;
}
