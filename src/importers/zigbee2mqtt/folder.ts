/** Access to a Zigbee2MQTT data folder. It holds keys and passwords, so no message may quote a value. */
import { Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';

export const SETTINGS_FILE = 'configuration.yaml';
export const QUOTE_HINT = 'If it starts with "#", put it in quotes.';

export interface Folder {
  text(name: string): string | undefined;
  /** Every scalar in the result is text or `null`. It is `undefined` for a file that is missing or empty. */
  yaml(name: string): Record<string, unknown> | undefined;
  list(name: string): string[];
}

export function recordOrEmpty(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** Replaces a reference such as `'!secret key'` with the value from `secret.yaml`. */
export function resolveSecret(folder: Folder, value: unknown): unknown {
  const [, stem, ending, key = ''] = (typeof value === 'string' && /^!(\S+?)(\.ya?ml)? (.+)$/.exec(value)) || [];
  if (!stem) return value;
  const file = `${stem}${ending ?? '.yaml'}`;
  const secrets = folder.yaml(file) ?? folder.yaml(`${stem}.yaml`) ?? folder.yaml(`${stem}.yml`);
  const source = `${SETTINGS_FILE} takes ${key} from ${file}`;
  if (!secrets) throw new Rejection(`${source}, which is missing or empty.`);
  if (!Object.hasOwn(secrets, key)) throw new Rejection(`${source}, which does not have it.`);
  if (secrets[key] === null) throw new Rejection(`${source}, where it has no value. ${QUOTE_HINT}`);
  return secrets[key];
}

/** Reads `devices` or `groups`. Each is a mapping, or the names of the files that hold the mapping. */
export function resolveSection(folder: Folder, value: unknown, notes: string[]): Record<string, unknown> {
  if (isRecord(value) || !value) return recordOrEmpty(value);
  const merged: Record<string, unknown> = Object.create(null);
  for (const name of [value].flat().map(String)) {
    const content = folder.yaml(name);
    if (!content) notes.push(`the names and options in ${name}, which is missing or empty.`);
    for (const [id, keys] of Object.entries(content ?? {}))
      merged[id] = { ...recordOrEmpty(merged[id]), ...recordOrEmpty(keys) };
  }
  return merged;
}
