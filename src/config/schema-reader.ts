/** From the text of `schema.yaml` to a schema, or to its faults. */
import { ruleFaults } from '../automation/formats/rule-faults.js';
import { sharedThermostats } from '../automation/formats/rule-warnings.js';
import type { Channel } from '../core/devices/feature.js';
import { quote } from '../core/errors.js';
import type { PortDrivers } from '../core/ports/port-config.js';
import { isRecord, type Problem } from '../core/scalars.js';
import type { Path, Schema } from '../core/schema/schema.js';
import { type Fault, InvalidFile } from './fault.js';
import { SchemaContent } from './schema-content.js';
import { SCHEMA_FILE, SCHEMA_VERSION } from './schema-format.js';
import { schemaWarnings } from './schema-warnings.js';
import { type Secrets, withSecretProblems, YamlDocument } from './yaml-document.js';

/** Returns the channels that the devices of a schema would have, by id. */
export type Preview = (schema: Schema, drivers: PortDrivers) => (id: string) => readonly Channel[];

export interface SchemaOptions {
  /** The ids of the ports in the settings. By default, those of `drivers`. With `unknown`, no port counts as missing. */
  readonly portIds?: readonly string[] | 'unknown';
  /** Without it, the channels that rules name are not checked. */
  readonly preview?: Preview;
  readonly secrets?: Secrets;
  /** Finds more warnings in a schema that has no faults. */
  readonly moreWarnings?: (schema: Schema) => readonly Problem[];
}

/** An entry names a port that the settings do not have. */
export interface MissingPort extends Fault {
  readonly port: string;
}

export interface SchemaReading {
  readonly schema: Schema;
  /** The drivers that it was read with. */
  readonly drivers: PortDrivers;
  /** One for each such entry. The rest of the schema can run. */
  readonly missingPorts: readonly MissingPort[];
  /** Text that the reading leaves out. Release 0.1.0 accepted such text, so the rest of the schema can run. */
  readonly ignoredText: readonly Fault[];
  /** What is unwise, and does not stop the schema from running. */
  readonly warnings: readonly Fault[];
  readonly usedSecrets: ReadonlyMap<string, string>;
  readonly secretPaths: readonly Path[];
}

function emptyEntry(section: string, id: string): Problem {
  const keys = section === 'devices' ? 'a port and an address' : 'its keys';
  return { path: [section, id], message: `${quote(id)} is empty: give it ${keys}, indented below it.` };
}

/** An area needs no keys. */
function withEmptyAreas(document: YamlDocument): unknown {
  const { value } = document;
  if (!isRecord(value) || !isRecord(value.areas)) return value;
  const emptyAreas = Object.fromEntries(document.emptyKeys('areas').map((name) => [name, {}]));
  return { ...value, areas: { ...value.areas, ...emptyAreas } };
}

function missingPortsOf(document: YamlDocument, content: SchemaContent, portIds: readonly string[]): MissingPort[] {
  return [...content.namedPorts]
    .filter(([, port]) => !portIds.includes(port))
    .map(([id, port]) => {
      const message = `no port is called ${quote(port)}. gateway.yaml has: ${portIds.join(', ') || 'none'}.`;
      return { ...document.locate({ path: ['devices', id, 'port'], message }), port };
    });
}

function readDocument(document: YamlDocument, drivers: PortDrivers, options: SchemaOptions): SchemaReading {
  const { portIds = [...drivers.keys()], preview, moreWarnings } = options;
  if (document.value === undefined) {
    const message = `the file is empty. A house with no devices is "version: ${SCHEMA_VERSION}".`;
    throw new InvalidFile([{ source: SCHEMA_FILE, line: 1, message }]);
  }
  const content = new SchemaContent(drivers);
  const schema = content.read(withEmptyAreas(document));
  const emptyEntries = ['devices', 'heating_plans', 'boilers', 'scenes'].flatMap((section) =>
    document.emptyKeys(section).map((id) => emptyEntry(section, id)),
  );
  const problems = withSecretProblems(document.secretProblems, [
    ...content.problems,
    ...emptyEntries,
    ...ruleFaults(schema, content.ids, preview && (() => preview(schema, drivers))),
  ]);
  const missingPorts = portIds === 'unknown' ? [] : missingPortsOf(document, content, portIds);
  const locate = (problem: Problem): Fault => document.locate(problem);
  const ignoredText = document.ignored.problems.map(locate);
  if (problems.length > 0) throw new InvalidFile([...missingPorts, ...ignoredText, ...problems.map(locate)]);
  const warnings = [
    ...schemaWarnings(document, schema, portIds === 'unknown' ? [] : portIds),
    ...sharedThermostats(schema),
    ...(moreWarnings?.(schema) ?? []),
  ].map(locate);
  const { usedSecrets, secretPaths } = document;
  return { schema, drivers, missingPorts, ignoredText, warnings, usedSecrets, secretPaths };
}

/** Throws an `InvalidFile`, unless the only faults are missing ports and ignored text. */
export function readSchema(text: string, drivers: PortDrivers, options: SchemaOptions = {}): SchemaReading {
  const read = (corrects: boolean): SchemaReading =>
    readDocument(new YamlDocument(text, SCHEMA_FILE, { secrets: options.secrets, corrects }), drivers, options);
  try {
    return read(true);
  } catch (error) {
    // `{ aera:Lounge }` is corrected to an unknown key. Release 0.1.0 ran without it, so this release must too.
    try {
      return read(false);
    } catch {
      throw error;
    }
  }
}

/** Throws an `InvalidFile` for a missing port too. */
export function parseSchema(text: string, drivers: PortDrivers, options: SchemaOptions = {}): Schema {
  const { schema, missingPorts } = readSchema(text, drivers, options);
  if (missingPorts.length > 0) throw new InvalidFile(missingPorts);
  return schema;
}
