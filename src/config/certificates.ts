import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { messageOf } from '../core/errors.js';
import { InvalidFile } from './fault.js';
import { SETTINGS_FILE, type Settings } from './settings-format.js';

export interface Certificates {
  readonly ca?: Buffer;
  readonly cert?: Buffer;
  readonly key?: Buffer;
}

function attempt<Result>(what: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new InvalidFile([{ source: SETTINGS_FILE, message: `${what}: ${messageOf(error)}.` }]);
  }
}

/** The broker's TLS files, whose paths are relative to the data folder. */
export function readCertificates(mqtt: Settings['mqtt'], folder: string): Certificates {
  const [ca, cert, key] = (['ca', 'cert', 'key'] as const).map((name) => {
    const path = mqtt[name];
    return path === undefined
      ? undefined
      : attempt(`mqtt.${name} cannot be read`, () => fs.readFileSync(resolve(folder, path)));
  });
  if (ca) attempt('mqtt.ca is no certificate', () => new X509Certificate(ca));
  if (cert) attempt('mqtt.cert and mqtt.key are no pair of PEM files', () => createSecureContext({ cert, key }));
  return { ca, cert, key };
}
