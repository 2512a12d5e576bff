/** `zigbee/` in the data folder. Its loss would mean pairing every device again, so each file has a last good copy. */
import { randomBytes, randomInt } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { codeOf, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { isRecord, jsonOf } from '../../core/scalars.js';

export const FOLDER = 'zigbee';
export const NETWORK = 'network.json';
export const DATABASE = 'database.db';
export const BACKUP = 'coordinator_backup.json';
/** The last known values that an import brought, until the first start has taken them. */
export const IMPORTED_STATE = 'imported-state.json';
const LAST_GOOD = 'last-good';
/** Between the Wi-Fi channels 1 and 6. */
const USUAL_CHANNEL = 15;

export const AFRESH =
  'To form a new network instead, and pair every device again, publish {"confirm": true} to request/start_afresh.';

export const networkFormat = z.object({
  version: z.literal(1),
  pan_id: z.number().min(1).max(0xfffe),
  extended_pan_id: z.string().regex(/^[\da-f]{16}$/),
  key: z.string().regex(/^[\da-f]{32}$/),
  channel: z.number().min(11).max(26),
  /** Whether a stick has ever run it. */
  is_formed: z.boolean(),
});

export type NetworkSettings = z.infer<typeof networkFormat>;

/** The records of a database that is whole, which always has the coordinator among them. */
export function recordsOf(text: string | undefined): Record<string, unknown>[] | undefined {
  const rows = (text ?? '')
    .split('\n')
    .filter((line) => line.trim())
    .map(jsonOf);
  return rows.every(isRecord) && rows.some(({ type }) => type === 'Coordinator') ? rows : undefined;
}

const IS_SOUND: Readonly<Record<string, (text: string) => boolean>> = {
  [NETWORK]: (text) => networkFormat.safeParse(jsonOf(text)).success,
  [DATABASE]: (text) => recordsOf(text) !== undefined,
  [BACKUP]: (text) => isRecord(jsonOf(text)),
};

export class Store {
  readonly #context: PortContext;

  constructor(context: PortContext) {
    this.#context = context;
  }

  get hasDevices(): boolean {
    return recordsOf(this.#read(DATABASE))?.some(({ type }) => type !== 'Coordinator' && type !== 'Group') ?? false;
  }

  path(...names: readonly string[]): string {
    return join(this.#context.dataFolder, FOLDER, ...names);
  }

  /** Mends what it can, and makes up a network if there has never been one. Throws a `Rejection` that says the way out. */
  open(channel: number | undefined): NetworkSettings {
    fs.mkdirSync(this.path(), { recursive: true });
    fs.chmodSync(this.path(), 0o700);
    const version = [jsonOf(this.#read(NETWORK) ?? '')].find(isRecord)?.version;
    if (Number(version) > 1) throw new Rejection(`${FOLDER}/${NETWORK} is from a newer release. Install that again.`);
    const [text, database] = [NETWORK, DATABASE, BACKUP].map((name) => this.#mend(name));
    const network = networkFormat.safeParse(jsonOf(text ?? '')).data;
    const lost = (name: string): Rejection =>
      new Rejection(
        `${FOLDER}/${name} is missing or damaged, and has no good copy. Restore the folder from a backup. ${AFRESH}`,
      );
    if (!network && [NETWORK, DATABASE].some((name) => this.#read(name))) throw lost(NETWORK);
    if (!network?.is_formed) return this.#save({ ...(network ?? inventNetwork()), channel: channel ?? USUAL_CHANNEL });
    if (!database) throw lost(DATABASE);
    if (channel !== undefined && channel !== network.channel)
      throw new Rejection(
        `channel is ${channel}, but the network is on ${network.channel}, and its devices would not all follow. Set it back. ${AFRESH}`,
      );
    return network;
  }

  markFormed(network: NetworkSettings): void {
    if (!network.is_formed) this.#save({ ...network, is_formed: true });
    this.keepCopies();
  }

  keepCopies(): void {
    for (const [name, isSound] of Object.entries(IS_SOUND)) {
      const text = this.#read(name);
      if (text === undefined || !isSound(text)) continue;
      fs.chmodSync(this.path(name), 0o600);
      if (text !== this.#read(LAST_GOOD, name)) this.#write(`${LAST_GOOD}/${name}`, text);
    }
  }

  takeImportedState(): Record<string, unknown> {
    const state = jsonOf(this.#read(IMPORTED_STATE) ?? '');
    fs.rmSync(this.path(IMPORTED_STATE), { force: true });
    return isRecord(state) ? state : {};
  }

  #save(network: NetworkSettings): NetworkSettings {
    const text = `${JSON.stringify(network, null, 2)}\n`;
    if (text !== this.#read(NETWORK)) this.#write(NETWORK, text);
    return network;
  }

  /** Gives the content of a file that is, or now is, sound. */
  #mend(name: string): string | undefined {
    const isSound = (text: string | undefined): text is string => text !== undefined && Boolean(IS_SOUND[name]?.(text));
    const text = this.#read(name);
    const copy = [this.#read(LAST_GOOD, name), this.#read(LAST_GOOD, 'backups', `${name}.1`)].find(isSound);
    // A database that was cut between two lines looks whole. A copy is made whenever a record goes.
    const isShort = name === DATABASE && (recordsOf(text)?.length ?? 0) < (recordsOf(copy)?.length ?? 0);
    if (isSound(text) && !isShort) return text;
    if (copy === undefined) return undefined;
    this.#context.log.warn(`${FOLDER}/${name} was missing or damaged, so its last good copy is used`);
    this.#write(name, copy);
    return copy;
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
    this.#context.files.write(`${FOLDER}/${name}`, text, true);
  }
}

function inventNetwork(): Omit<NetworkSettings, 'channel'> {
  const [extended_pan_id, key] = [randomBytes(8).toString('hex'), randomBytes(16).toString('hex')];
  return { version: 1, pan_id: randomInt(1, 0xfff0), extended_pan_id, key, is_formed: false };
}

/** Gives the name that the folder now has, if there was one. */
export function setAside(dataFolder: string, now: number): string | undefined {
  if (!fs.existsSync(join(dataFolder, FOLDER))) return undefined;
  const name = `${FOLDER}.before-${now}`;
  fs.renameSync(join(dataFolder, FOLDER), join(dataFolder, name));
  return name;
}
