/** `secrets.yaml`, which has the values for `!secret NAME`. */
import { join } from 'node:path';
import { messageOf, quote, Rejection } from '../core/errors.js';
import { isRecord } from '../core/scalars.js';
import { formatFault } from './fault.js';
import { decodeText, readBytes } from './text-file.js';
import { type Secrets, YamlDocument } from './yaml-document.js';

export const SECRETS_FILE = 'secrets.yaml';

function readSecrets(folder: string): ReadonlyMap<string, unknown> | Rejection {
  try {
    const bytes = readBytes(join(folder, SECRETS_FILE));
    if (!bytes) return new Rejection(`!secret needs the file ${SECRETS_FILE} in the data folder, and there is none.`);
    const document = new YamlDocument(decodeText(bytes, SECRETS_FILE), SECRETS_FILE, { isSecret: () => true });
    const { value = {}, ignored } = document;
    if (!isRecord(value)) return new Rejection(`${SECRETS_FILE} must have lines such as "name: value".`);
    const secrets = new Map(Object.entries(value));
    for (const problem of ignored.problems) {
      secrets.set(String(problem.path[0]), new Rejection(formatFault(document.locate(problem))));
    }
    return secrets;
  } catch (error) {
    return new Rejection(`the secret cannot be read. ${messageOf(error)}`);
  }
}

export function secretsFrom(values: ReadonlyMap<string, unknown>): Secrets {
  return (name) => {
    const value = values.get(name);
    if (typeof value === 'string') return value;
    if (value instanceof Rejection) throw value;
    throw new Rejection(
      value === undefined
        ? `${SECRETS_FILE} has no value for ${quote(name)}. Add it, in quotes if it starts with a symbol.`
        : `${quote(name)} in ${SECRETS_FILE} must be a single value. Put it in quotes.`,
    );
  };
}

/** The file is read at most once, and only if a secret is used. */
export function secretsInFolder(folder: string): Secrets {
  let content: ReturnType<typeof readSecrets> | undefined;
  return (name) => {
    content ??= readSecrets(folder);
    if (content instanceof Rejection) throw content;
    return secretsFrom(content)(name);
  };
}
