/** For an import that adds a port and its devices to a house. The existing content of both files is kept. */

import fs from 'node:fs';
import { basename, join } from 'node:path';
import { dump } from 'js-yaml';
import { saveFailure, writeAtomically } from '../config/atomic-write.js';
import { InvalidFile } from '../config/fault.js';
import { LastGoodCopy } from '../config/last-good-copy.js';
import { createExclusively } from '../config/new-file.js';
import { refuseCutOff } from '../config/partial-save.js';
import { editSchemaText } from '../config/schema-edit.js';
import { SCHEMA_FILE } from '../config/schema-format.js';
import { parseSchema, readSchema } from '../config/schema-reader.js';
import { secretsInFolder } from '../config/secrets-file.js';
import { readSettings, type SettingsReading } from '../config/settings.js';
import { SETTINGS_FILE } from '../config/settings-format.js';
import { missingFileMessage, SETTINGS_HEADER, STARTER_SCHEMA, STARTER_SETTINGS } from '../config/starter-files.js';
import { decodeText, encodeLike, readBytes } from '../config/text-file.js';
import { Rejection } from '../core/errors.js';
import { freeId } from '../core/schema/naming.js';
import type { ImportContext } from './importer.js';
import { type NewEntries, schemaAdditions } from './schema-additions.js';

export interface Additions extends NewEntries {
  readonly driver: string;
  /** Its options, for a house that has no port with that driver yet. */
  readonly port: object;
  /** The other settings, for a house that has none yet. */
  readonly general?: object;
}

export interface PlannedAdditions {
  write(): void;
  /** The id of the port that the devices are added to. */
  readonly port: string;
  readonly isPortNew: boolean;
  /** Whether `general` is used. */
  readonly areSettingsNew: boolean;
  /** By the id of an existing entry, the keys whose imported values it does not get. */
  readonly keptKeys: ReadonlyMap<string, readonly string[]>;
}

function readSettingsText(text: string, { environment, drivers, dataFolder }: ImportContext): Promise<SettingsReading> {
  return readSettings(text, environment, drivers, secretsInFolder(dataFolder));
}

/** One line of the comment at the top differs from one release to the next. */
function isStarter(text: string): boolean {
  const withoutHeader = (each: string): string => each.replace(/^# How Hearthgate connects\..*/m, '');
  return withoutHeader(text) === withoutHeader(STARTER_SETTINGS);
}

function yamlOf(content: object): string {
  return dump(JSON.parse(JSON.stringify(content)));
}

/** The port is inserted at the start of the list, so that the other items need not be parsed. */
function withPort(text: string, port: object): string {
  const end = /\r\n?/.exec(text)?.[0] ?? '\n';
  const item = (indent: string): string => yamlOf([port]).replace(/(.+)\n/g, (_, line) => `${end}${indent}${line}`);
  const list = /^ports:(?: *\[ *\])?( *#.*| *)$(?=(?:\s*#.*)*\s*?^( *)-|)/m;
  if (!/^ports:/m.test(text)) return `${text.trimEnd()}${end}ports:${item('  ')}${end}`;
  return text.replace(list, (_, comment, indent = '  ') => `ports:${comment}${item(indent)}`);
}

async function settingsWith(
  old: string | undefined,
  { driver, port, general }: Additions,
  path: string,
  context: ImportContext,
): Promise<string> {
  if (old === undefined || isStarter(old))
    return SETTINGS_HEADER + yamlOf({ version: 1, ...general, ports: [{ id: driver, driver, ...port }] });
  const { settings, faults } = await readSettingsText(old, context);
  if (!settings || faults.length > 0) throw new InvalidFile(faults);
  if (settings.ports.some((each) => each.driver === driver)) return old;
  const text = withPort(old, { id: freeId(driver, new Set(settings.ports.map(({ id }) => id))), driver, ...port });
  if ((await readSettingsText(text, context)).settings?.ports.length === settings.ports.length + 1) return text;
  throw new Rejection(`Add a port with "driver: ${driver}" to ${path}, and import again.`);
}

/** Refuses a file that is not mounted or only partly saved, because the additions would become its only content. */
function readWhole(folder: string, name: string): Buffer | undefined {
  const path = join(folder, name);
  const bytes = readBytes(path);
  const lastGood = new LastGoodCopy(folder, name);
  if (bytes) refuseCutOff(name, lastGood.bytes, bytes);
  else if (lastGood.hasContent || fs.lstatSync(path, { throwIfNoEntry: false }))
    throw new InvalidFile([{ source: name, message: missingFileMessage(name) }]);
  return bytes;
}

/** The addresses of the entries on every port, as they are typed. */
export function addressesInSchema(folder: string): string[] {
  const bytes = readWhole(folder, SCHEMA_FILE);
  const text = bytes ? decodeText(bytes, SCHEMA_FILE) : STARTER_SCHEMA;
  const { schema } = readSchema(text, new Map(), { portIds: 'unknown', secrets: secretsInFolder(folder) });
  return schema.devices.map(({ address }) => address);
}

/** Returns `false`, and writes nothing, if the file no longer has `old`. */
function replace(path: string, old: Buffer | undefined, bytes: Buffer, mode: number | undefined): boolean {
  try {
    if (!old) return createExclusively(path, bytes, mode);
    return writeAtomically(path, bytes, { backup: old, beforeReplacing: () => readBytes(path)?.equals(old) ?? false });
  } catch (error) {
    throw saveFailure(basename(path), error);
  }
}

/** Validates the additions. Nothing is written yet. */
export async function planAdditions(context: ImportContext, additions: Additions): Promise<PlannedAdditions> {
  const settingsPath = join(context.dataFolder, SETTINGS_FILE);
  const schemaPath = join(context.dataFolder, SCHEMA_FILE);
  const oldSettings = readWhole(context.dataFolder, SETTINGS_FILE);
  const oldSchema = readWhole(context.dataFolder, SCHEMA_FILE);
  const oldSettingsText = oldSettings && decodeText(oldSettings, SETTINGS_FILE);
  const settingsText = await settingsWith(oldSettingsText, additions, settingsPath, context);
  const { settings, drivers, faults } = await readSettingsText(settingsText, context);
  const candidates = settings?.ports.filter(({ driver }) => driver === additions.driver) ?? [];
  const port = (
    candidates.find(({ path }) => 'path' in additions.port && path === additions.port.path) ?? candidates[0]
  )?.id;
  if (!port || faults.length > 0) throw new InvalidFile(faults);

  const secrets = secretsInFolder(context.dataFolder);
  const before = oldSchema ? decodeText(oldSchema, SCHEMA_FILE) : STARTER_SCHEMA;
  const schema = parseSchema(before, drivers, { secrets });
  const isGlobal = (address: string): boolean => drivers.get(port)?.addressScope(address) === 'global';
  const { patch, addedCount, keptKeys } = schemaAdditions(schema, { id: port, isGlobal }, additions);
  const schemaText = editSchemaText(before, { patch });
  parseSchema(schemaText, drivers, { secrets });

  const save = (path: string, old: Buffer | undefined, text: string, mode?: number): void => {
    const bytes = old ? encodeLike(old, text) : Buffer.from(text);
    if (old?.equals(bytes)) return;
    if (!replace(path, old, bytes, mode)) throw new Rejection(`${path} was saved during the import. Import again.`);
    context.progress(`Wrote ${path}`);
  };
  const write = (): void => {
    save(settingsPath, oldSettings, settingsText, 0o600);
    save(schemaPath, oldSchema, schemaText);
    context.progress(
      `Added ${addedCount} devices on the port ${port}. Check its path, and the broker, in ${SETTINGS_FILE}.`,
    );
  };
  const areSettingsNew = oldSettingsText === undefined || isStarter(oldSettingsText);
  return { write, port, isPortNew: settingsText !== oldSettingsText, areSettingsNew, keptKeys };
}
