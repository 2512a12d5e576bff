/** The folder `zigbee/` in the data folder. Without it every device must be paired again, so each file has a last good copy. */
import { randomBytes, randomInt } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { codeOf, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { isRecord, jsonOf } from '../../core/scalars.js';

export const NETWORK_FOLDER = 'zigbee';
export const NETWORK_FILE = 'network.json';
export const DATABASE_FILE = 'database.db';
export const BACKUP_FILE = 'coordinator_backup.json';
/** The last known values from Zigbee2MQTT. The first start after the import reads and deletes it. */
export const IMPORTED_STATE_FILE = 'imported-state.json';
const LAST_GOOD_FOLDER = 'last-good';
/** It lies between the Wi-Fi channels 1 and 6. */
const DEFAULT_CHANNEL = 15;

export const START_AFRESH_HINT =
  'To form a new network instead, and pair every device again, publish {"confirm": true} to request/start_afresh.';

export const networkFormat = z.object({
  version: z.literal(1),
  pan_id: z.number().min(1).max(0xfffe),
  extended_pan_id: z.string().regex(/^[\da-f]{16}$/),
  key: z.string().regex(/^[\da-f]{32}$/),
  channel: z.number().min(11).max(26),
  /** Whether a stick has ever run this network. */
  is_formed: z.boolean(),
});

export type NetworkSettings = z.infer<typeof networkFormat>;

/** Returns `undefined` for a damaged database. An intact database always has a record for the coordinator. */
export function parseDatabase(text: string | undefined): Record<string, unknown>[] | undefined {
  const records = (text ?? '')
    .split('\n')
    .filter((line) => line.trim())
    .map(jsonOf);
  return records.every(isRecord) && records.some(({ type }) => type === 'Coordinator') ? records : undefined;
}

function countRecords(database: string | undefined): number {
  return parseDatabase(database)?.length ?? 0;
}

/** By file name. */
const VALIDATORS: Readonly<Record<string, (text: string) => boolean>> = {
  [NETWORK_FILE]: (text) => networkFormat.safeParse(jsonOf(text)).success,
  [DATABASE_FILE]: (text) => parseDatabase(text) !== undefined,
  [BACKUP_FILE]: (text) => isRecord(jsonOf(text)),
};

function isIntact(name: string, text: string | undefined): text is string {
  return text !== undefined && Boolean(VALIDATORS[name]?.(text));
}

function damagedFileError(name: string): Rejection {
  return new Rejection(
    `${NETWORK_FOLDER}/${name} is missing or damaged, and has no good copy. Restore the folder from a backup. ${START_AFRESH_HINT}`,
  );
}

function generateNetwork(): Omit<NetworkSettings, 'channel'> {
  return {
    version: 1,
    pan_id: randomInt(1, 0xfff0),
    extended_pan_id: randomBytes(8).toString('hex'),
    key: randomBytes(16).toString('hex'),
    is_formed: false,
  };
}

export class NetworkStore {
  readonly #context: PortContext;

  constructor(context: PortContext) {
    this.#context = context;
  }

  get hasDevices(): boolean {
    const records = parseDatabase(this.#read(DATABASE_FILE)) ?? [];
    return records.some(({ type }) => type !== 'Coordinator' && type !== 'Group');
  }

  path(...names: readonly string[]): string {
    return join(this.#context.dataFolder, NETWORK_FOLDER, ...names);
  }

  /**
   * Repairs damaged files, and generates the settings if there has never been a network.
   * Throws a `Rejection` that tells the user what to do.
   */
  open(channel: number | undefined): NetworkSettings {
    fs.mkdirSync(this.path(), { recursive: true });
    fs.chmodSync(this.path(), 0o700);
    if (Number(this.#readRecord(NETWORK_FILE).version) > 1)
      throw new Rejection(`${NETWORK_FOLDER}/${NETWORK_FILE} is from a newer release. Install that again.`);
    const networkText = this.#readOrRepair(NETWORK_FILE);
    const database = this.#readOrRepair(DATABASE_FILE);
    this.#readOrRepair(BACKUP_FILE);
    const network = networkFormat.safeParse(jsonOf(networkText ?? '')).data;
    if (!network && (this.#read(NETWORK_FILE) || this.#read(DATABASE_FILE))) throw damagedFileError(NETWORK_FILE);
    if (!network?.is_formed)
      return this.#saveSettings({ ...(network ?? generateNetwork()), channel: channel ?? DEFAULT_CHANNEL });
    if (!database) throw damagedFileError(DATABASE_FILE);
    if (channel !== undefined && channel !== network.channel)
      throw new Rejection(
        `channel is ${channel}, but the network is on ${network.channel}, and its devices would not all follow. Set it back. ${START_AFRESH_HINT}`,
      );
    return network;
  }

  markFormed(network: NetworkSettings): void {
    if (!network.is_formed) this.#saveSettings({ ...network, is_formed: true });
    this.saveLastGoodCopies();
  }

  saveLastGoodCopies(): void {
    for (const name of Object.keys(VALIDATORS)) {
      const text = this.#read(name);
      if (!isIntact(name, text)) continue;
      fs.chmodSync(this.path(name), 0o600);
      if (text !== this.#read(LAST_GOOD_FOLDER, name)) this.#write(`${LAST_GOOD_FOLDER}/${name}`, text);
    }
  }

  readImportedState(): Record<string, unknown> {
    return this.#readRecord(IMPORTED_STATE_FILE);
  }

  deleteImportedState(): void {
    fs.rmSync(this.path(IMPORTED_STATE_FILE), { force: true });
  }

  #saveSettings(network: NetworkSettings): NetworkSettings {
    const text = `${JSON.stringify(network, null, 2)}\n`;
    if (text !== this.#read(NETWORK_FILE)) this.#write(NETWORK_FILE, text);
    return network;
  }

  /** Replaces a missing or damaged file with its last good copy. Returns `undefined` if there is no such copy. */
  #readOrRepair(name: string): string | undefined {
    const text = this.#read(name);
    const copies = [this.#read(LAST_GOOD_FOLDER, name), this.#read(LAST_GOOD_FOLDER, 'backups', `${name}.1`)];
    const copy = copies.find((each) => isIntact(name, each));
    // A database that was cut off between two lines looks intact. The copy is updated whenever a record is removed,
    // so a database with fewer records than its copy is damaged.
    const isTruncated = name === DATABASE_FILE && countRecords(text) < countRecords(copy);
    if (isIntact(name, text) && !isTruncated) return text;
    if (copy === undefined) return undefined;
    this.#context.log.warn(`${NETWORK_FOLDER}/${name} was missing or damaged, so its last good copy is used`);
    this.#write(name, copy);
    return copy;
  }

  /** Returns an empty record unless the file holds a JSON object. */
  #readRecord(name: string): Record<string, unknown> {
    const content = jsonOf(this.#read(name) ?? '');
    return isRecord(content) ? content : {};
  }

  #read(...names: readonly string[]): string | undefined {
    try {
      return fs.readFileSync(this.path(...names), 'utf8');
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  #write(name: string, text: string): void {
    this.#context.files.write(`${NETWORK_FOLDER}/${name}`, text, true);
  }
}

/** Renames the folder, to make room for another network. Returns the new name, or `undefined` if there was no folder. */
export function archiveNetworkFolder(dataFolder: string, now: number): string | undefined {
  if (!fs.existsSync(join(dataFolder, NETWORK_FOLDER))) return undefined;
  const name = `${NETWORK_FOLDER}.before-${now}`;
  fs.renameSync(join(dataFolder, NETWORK_FOLDER), join(dataFolder, name));
  return name;
}
