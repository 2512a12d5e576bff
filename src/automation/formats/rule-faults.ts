/** Checks the rules of a schema against its devices and against each other. */
import { checkValues } from '../../core/commands/command-values.js';
import type { Channel } from '../../core/devices/feature.js';
import { messageOf, quote } from '../../core/errors.js';
import type { Problem } from '../../core/scalars.js';
import type { Schema } from '../../core/schema/schema.js';
import { unknownWord } from '../../core/spelling.js';
import { type Reference, type Rule, referencesOf, rulesOf } from './rules.js';

/** Returns the function that gives the channels of a device by its id, as far as they are known. */
type Preview = () => (id: string) => readonly Channel[];

/** A device that has not been identified yet has no channels, and is not checked. */
function referenceFault({ id, reads, sets, values }: Reference, channels: readonly Channel[]): string | undefined {
  if (channels.length === 0) return undefined;
  if (reads && !channels.some(({ name }) => name === reads)) return `${id} has no ${reads}.`;
  if (sets && !channels.some(({ name, writable }) => name === sets && writable))
    return `${id} has no ${sets} that can be set.`;
  try {
    // A range may be changed on the device, and that must not break the schema.
    const lenient = channels.map((channel) =>
      channel.unit === '°C' ? { ...channel, min: undefined, max: undefined } : channel,
    );
    if (values) checkValues({ id, channels: lenient }, values);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function sceneCycles(rules: readonly Rule[]): Problem[] {
  const scenes = new Map(rules.flatMap((rule) => (rule.section === 'scenes' ? [[rule.id, referencesOf(rule)]] : [])));
  const problems: Problem[] = [];
  const checked = new Set<string>();
  const visit = (id: string, callers: readonly string[]): void => {
    for (const { id: next, path } of checked.has(id) ? [] : (scenes.get(id) ?? [])) {
      const cycle = callers.includes(next) && [...callers.slice(callers.indexOf(next)), next];
      if (cycle) problems.push({ path, message: `these scenes call each other in a circle: ${cycle.join(', ')}.` });
      else visit(next, [...callers, next]);
    }
    checked.add(id);
  };
  for (const id of scenes.keys()) visit(id, [id]);
  return problems;
}

function sharedRelays(rules: readonly Rule[]): Problem[] {
  const boilers = rules.filter((rule) => rule.section === 'boilers');
  return boilers.flatMap(({ key, relay }) => {
    const other = boilers.find((boiler) => boiler.relay === relay && boiler.key !== key);
    const message = `${quote(relay)} is also the relay of the boiler ${other?.id}. Give one boiler all the valves.`;
    return other ? { path: ['boilers', key, 'relay'], message } : [];
  });
}

/** `ids` are all the ids in the file, including those of faulty entries. */
export function ruleFaults(schema: Schema, ids: ReadonlySet<string>, preview: Preview | undefined): Problem[] {
  const rules = rulesOf(schema);
  const references = rules.flatMap(referencesOf);
  const channelsOf = references.length > 0 ? preview?.() : undefined;
  const wrong = references.flatMap((reference) => {
    const { id, path } = reference;
    const message = ids.has(id)
      ? referenceFault(reference, channelsOf?.(id) ?? [])
      : unknownWord('device', id, [...ids]);
    return message ? { path, message } : [];
  });
  return [...wrong, ...sceneCycles(rules), ...sharedRelays(rules)];
}
