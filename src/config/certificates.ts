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

/** Runs `action`, and reports what it throws as a fault in the settings file. */
function orInvalidFile<Result>(problem: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new InvalidFile([{ source: SETTINGS_FILE, message: `${problem}: ${messageOf(error)}.` }]);
  }
}

/** The broker's TLS files, whose paths are relative to the data folder. */
export function readCertificates(mqtt: Settings['mqtt'], folder: string): Certificates {
  const read = (name: keyof Certificates): Buffer | undefined => {
    const path = mqtt[name];
    if (path === undefined) return undefined;
    return orInvalidFile(`mqtt.${name} cannot be read`, () => fs.readFileSync(resolve(folder, path)));
  };
  const ca = read('ca');
  const cert = read('cert');
  const key = read('key');
  if (ca) orInvalidFile('mqtt.ca is no certificate', () => new X509Certificate(ca));
  if (cert) orInvalidFile('mqtt.cert and mqtt.key are no pair of PEM files', () => createSecureContext({ cert, key }));
  return { ca, cert, key };
}
