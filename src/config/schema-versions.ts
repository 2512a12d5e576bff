/** Reads the two versions of the schema that can run: the file on disk, and the last good one. */
import type { PortDrivers } from '../core/ports/port-config.js';
import type { Schema } from '../core/schema/schema.js';
import { InvalidFile, newFaults } from './fault.js';
import type { Snapshot } from './last-good-copy.js';
import { SCHEMA_FILE } from './schema-format.js';
import { readSchema, type SchemaReading } from './schema-reader.js';
import { secretsFrom } from './secrets-file.js';
import { decodeText } from './text-file.js';

export type GoodSchema = SchemaReading & { readonly bytes: Buffer };

export function readSnapshot(
  { bytes, secrets }: Snapshot,
  drivers: PortDrivers,
  portIds: readonly string[],
): GoodSchema {
  return { ...readSchema(decodeText(bytes, SCHEMA_FILE), drivers, { portIds, secrets: secretsFrom(secrets) }), bytes };
}

/** A working device on a missing port is most likely a typing error, and accepting it would take it out of control. */
export function refuseMoveToMissingPort(
  { schema, missingPorts }: SchemaReading,
  before: Schema | undefined,
  portIds: readonly string[],
): void {
  const workingIds = new Set(before?.devices.filter(({ port }) => portIds.includes(port)).map(({ id }) => id));
  const hasMoved = schema.devices.some(({ id, port }) => workingIds.has(id) && !portIds.includes(port));
  if (hasMoved) throw new InvalidFile(missingPorts);
}

/** At the start, the rest of such a file runs. After an edit, the user is there to correct it, so the current schema stays. */
export function refuseNewIgnoredText({ ignoredText }: SchemaReading, inForce: SchemaReading | undefined): void {
  const faults = inForce ? newFaults(inForce.ignoredText, ignoredText) : [];
  if (faults.length > 0) throw new InvalidFile(faults);
}
