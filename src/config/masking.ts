/** Both files as they may be shown: by `check --json`, and in the diagnostics. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import omit from 'ramda/es/omit';
import { isRecord } from '../core/scalars.js';
import type { Path } from '../core/schema/schema.js';
import { MASK, maskSecrets } from '../core/secrets.js';
import { SCHEMA_VERSION } from './schema-format.js';
import type { SchemaReading } from './schema-reader.js';

function maskPath(value: unknown, [step, ...rest]: Path): unknown {
  if (step === undefined) return MASK;
  const maskChild = (child: unknown, key: string | number): unknown => (key === step ? maskPath(child, rest) : child);
  if (Array.isArray(value)) return value.map(maskChild);
  return isRecord(value) ? mapObjIndexed(maskChild, value) : value;
}

/** A value from `!secret` is masked whatever its type is. */
export function maskPaths(content: unknown, paths: readonly Path[]): unknown {
  return paths.reduce(maskPath, content);
}

/** In the shape of the file. */
export function maskedSchema({ schema, drivers, secretPaths }: SchemaReading): unknown {
  const devices = schema.devices.map(({ id, ...entry }) => [
    id,
    maskSecrets(drivers.get(entry.port)?.entryOptions ?? {}, entry),
  ]);
  const sections: Record<string, object> = {};
  for (const rule of schema.rules) {
    sections[rule.section] = {
      ...sections[rule.section],
      [rule.key]: omit(['section', 'key', 'port', 'address'], rule),
    };
  }
  const content = {
    version: SCHEMA_VERSION,
    devices: Object.fromEntries(devices),
    ...sections,
    ignored: schema.ignored,
  };
  return maskPaths(content, secretPaths);
}
