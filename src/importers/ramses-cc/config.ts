/** Collects what ramses_cc knows from its config entry, its own storage, and YAML. */
import { Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import { asList, asRecord, type Json } from '../ramses-rf/values.js';
import { expandsTooFar } from '../yaml-file.js';
import { readYamlSections } from './configuration-yaml.js';
import { type Folder, orNote, readStorage } from './folder.js';

export const DOMAIN = 'ramses_cc';

/** In YAML, these keys stand beside the settings. */
const SCHEMA_KEY = /^(\d+:\d+|main_tcs|main_controller|orphans_\w+|_owner|device_comments)$/;

export interface Config {
  /** The port and the other options. It is empty if neither the config entry nor the YAML is there. */
  readonly settings: Json;
  /** It has `known_list` and `block_list` too. */
  readonly schema: Json;
  /** The schema of YAML that ramses_cc no longer reads, because it has a config entry. */
  readonly oldYamlSchema: Json;
  /** `.storage/ramses_cc` */
  readonly storage: Json;
  /** The settings of Home Assistant's MQTT integration. */
  readonly broker: Json | undefined;
}

/** Mappings are merged and lists are joined. Otherwise `upper` wins, unless it has no value. */
export function merged(lower: unknown, upper: unknown): unknown {
  if (Array.isArray(lower) && Array.isArray(upper)) return [...new Set([...upper, ...lower])];
  if (!isRecord(lower) || !isRecord(upper)) return upper ?? lower;
  const own = (record: Json, key: string): unknown => (Object.hasOwn(record, key) ? record[key] : undefined);
  const keys = Object.keys({ ...lower, ...upper });
  return Object.fromEntries(keys.map((key) => [key, merged(own(lower, key), own(upper, key))]));
}

/** Each layer wins over those before it. */
export function mergeAll(layers: readonly Json[]): Json {
  return asRecord(layers.reduce(merged, {}));
}

function split({ schema, known_list, block_list, ...rest }: Json): Pick<Config, 'settings' | 'schema'> {
  const pairs = Object.entries(rest);
  const topLevel = Object.fromEntries(pairs.filter(([key]) => SCHEMA_KEY.test(key)));
  return {
    settings: Object.fromEntries(pairs.filter(([key]) => !SCHEMA_KEY.test(key))),
    schema: mergeAll([asRecord(schema), { ...topLevel, known_list, block_list }]),
  };
}

function withinLimits(content: Json | undefined, loss: string, notes: string[]): Json | undefined {
  return orNote(loss, notes, () => {
    if (expandsTooFar(content)) throw new Rejection('it is too large or too deeply nested.');
    return content;
  });
}

function optionsOf(configEntries: Json | undefined, domain: string): Json | undefined {
  const entry = asList(configEntries?.entries)
    .map(asRecord)
    .find((each) => each.domain === domain && each.source !== 'ignore');
  return entry && { ...asRecord(entry.data), ...asRecord(entry.options) };
}

export function readConfig(folder: Folder, notes: string[]): Config {
  const configEntries = readStorage(folder, 'core.config_entries', 'the config entry', notes);
  const entry = withinLimits(optionsOf(configEntries, DOMAIN), 'the config entry', notes);
  const storageLoss = 'what ramses_cc has learned';
  const storage = withinLimits(readStorage(folder, DOMAIN, storageLoss, notes), storageLoss, notes);
  const sections = readYamlSections(folder, notes);
  const yaml = mergeAll(sections);
  if (entry && sections.length > 0)
    notes.push('the YAML of ramses_cc, except its commands and block list, because the config entry has replaced it.');
  return {
    ...split(entry ?? yaml),
    oldYamlSchema: entry ? split(yaml).schema : {},
    storage: storage ?? {},
    broker: optionsOf(configEntries, 'mqtt'),
  };
}
