/** Access to a Zigbee2MQTT data folder. It holds keys and passwords, so no message may quote a value. */
import { Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';

export const SETTINGS_FILE = 'configuration.yaml';

export interface Folder {
  text(name: string): string | undefined;
  /** Every scalar in the result is text. */
  yaml(name: string): unknown;
  list(name: string): string[];
}

export function recordOrEmpty(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** Replaces a reference such as `'!secret key'` with the value from `secret.yaml`. */
export function resolveSecret(folder: Folder, value: unknown): unknown {
  const [, file, key = ''] = (typeof value === 'string' && /^!(\S+?)(?:\.ya?ml)? (.+)$/.exec(value)) || [];
  if (!file) return value;
  const secret = recordOrEmpty(folder.yaml(`${file}.yaml`) ?? folder.yaml(`${file}.yml`))[key];
  if (secret === undefined)
    throw new Rejection(`${SETTINGS_FILE} takes ${key} from ${file}.yaml, which does not have it.`);
  return secret;
}

/** Reads `devices` or `groups`. Each is a mapping, or the names of the files that hold the mapping. */
export function resolveSection(folder: Folder, value: unknown): Record<string, unknown> {
  if (isRecord(value) || value === undefined) return recordOrEmpty(value);
  const files = [value].flat().map((name) => recordOrEmpty(folder.yaml(String(name))));
  return Object.assign({}, ...files);
}
