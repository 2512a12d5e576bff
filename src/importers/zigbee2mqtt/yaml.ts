/** Zigbee2MQTT's YAML, read by the parser that it uses. The rules for our own files do not apply to it. */
import { defineScalarTag, FAILSAFE_SCHEMA, mergeTag, nullCoreTag } from 'js-yaml';
import { Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import { expandsTooFar, parseDocuments } from '../yaml-file.js';

/** Zigbee2MQTT wants `'!secret name'` in quotes. Without them, it means the same here. */
const secretTag = defineScalarTag('!secret', { resolve: (name) => `!secret ${name}`, identify: () => false });
/** Every scalar stays text, so that a password such as `0123` or an address such as `0x00…` is not changed. */
const SCHEMA = FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag, secretTag);

/** Returns `undefined` for a file with no content. A key with no value has `null`. */
export function parseYaml(text: string, name: string): Record<string, unknown> | undefined {
  const refusal = (pattern: RegExp, message: string): Rejection | undefined => {
    const index = text.split(/\r\n?|\n/).findIndex((line) => pattern.test(line));
    return index < 0 ? undefined : new Rejection(`${name}:${index + 1}: ${message}`);
  };
  const pasteFault =
    refusal(
      /^([ -]*\w+:| *)\u00a0/,
      'this line has a no-break space, as text from a web page may. Type a plain space.',
    ) ?? refusal(/^```/, 'this line is from a web page, and is not YAML. Delete it.');
  if (pasteFault) throw pasteFault;
  const [content, second] = parseDocuments(text, name, { schema: SCHEMA }).filter((document) => document !== null);
  if (second !== undefined) throw new Rejection(`${name} has two documents. Remove the "---" between them.`);
  if (content !== undefined && !isRecord(content))
    throw new Rejection(`${name} must have lines such as "key: value", with a space after the colon.`);
  if (expandsTooFar(content)) throw new Rejection(`the aliases in ${name} expand too far. Write the values out.`);
  return content;
}
