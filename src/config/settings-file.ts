import fs from 'node:fs';
import { join } from 'node:path';
import { messageOf, quote } from '../core/errors.js';
import type { Log } from '../core/log.js';
import type { PortConfig } from '../core/ports/port-config.js';
import type { Clock } from '../core/time/clock.js';
import type { Environment } from './environment.js';
import { type Fault, formatFault, InvalidFile, newFaults } from './fault.js';
import { FileWatcher } from './file-watcher.js';
import { LastGoodCopy } from './last-good-copy.js';
import { PartialSaveGuard } from './partial-save.js';
import type { DriverLoaders } from './port-settings.js';
import { SECRETS_FILE, secretsFrom, secretsInFolder } from './secrets-file.js';
import { catchInvalidFile, readSettings, type SettingsReading } from './settings.js';
import { SETTINGS_FILE, type Settings } from './settings-format.js';
import { missingFileMessage } from './starter-files.js';
import { decodeText, readBytes } from './text-file.js';
import type { Secrets } from './yaml-document.js';

const EMPTY_FILE = 'the file is empty. A file with only default settings is "version: 1".';
const BROKEN_LINK = 'the file is a link to a file that is missing. Mount or restore that file, or delete the link.';

export interface SettingsFileParts {
  readonly folder: string;
  /** Reads the text of the file. */
  read(text: string, secrets: Secrets): Promise<SettingsReading>;
  /** In the add-on, the file only adds ports. There, it need not exist, and a broken file stops nothing. */
  readonly isOptional?: boolean;
}

export type UsableSettings = SettingsReading & { readonly settings: Settings };

function isUsable(reading: SettingsReading): reading is UsableSettings {
  return reading.settings !== undefined;
}

/** A port that works keeps its last good settings while its new settings have a fault. */
function keepWorkingPorts(before: readonly PortConfig[], reading: SettingsReading): PortConfig[] {
  const kept = before.filter(({ id, settings }) => {
    const port = reading.ports.find((each) => each.id === id);
    // An item without a valid id may be this port, with a typing error in that key.
    return settings && (port ? port.fault !== undefined : reading.hasUnnamedPort);
  });
  const ports = reading.ports.map((port) => {
    const own = kept.find(({ id }) => id === port.id);
    const path = port.settings?.path;
    const pathOwner = kept.find(({ settings }) => path !== undefined && settings?.path === path);
    if (own || !pathOwner) return own ?? port;
    return { id: port.id, driver: port.driver, fault: `port ${quote(pathOwner.id)} is still using the same path.` };
  });
  return [...ports, ...kept.filter((port) => !ports.includes(port))];
}

/** `gateway.yaml` on disk. It follows the user's edits, and a broken file leaves the last good settings in force. */
export class SettingsFile {
  readonly #parts: SettingsFileParts;
  readonly #watcher: FileWatcher;
  readonly #guard = new PartialSaveGuard(SETTINGS_FILE);
  #current: UsableSettings;
  /** The content that `#current` was read from, until it has been saved as the last good copy. */
  #unsavedBytes: Buffer | undefined;
  #faults: readonly Fault[];
  #isFileInForce: boolean;
  #hasSeenFile: boolean;
  #reloading: Promise<void> = Promise.resolve();

  private constructor(parts: SettingsFileParts, watcher: FileWatcher, file: FileReading, current: UsableSettings) {
    this.#parts = parts;
    this.#watcher = watcher;
    this.#current = current;
    this.#faults = file.reading.faults;
    this.#hasSeenFile = file.bytes.length > 0;
    this.#isFileInForce = file.reading === current;
    this.#unsavedBytes = this.#isFileInForce ? file.bytes : undefined;
  }

  /** Throws an `InvalidFile` if neither the file nor its last good copy can be used. */
  static async open(parts: SettingsFileParts): Promise<SettingsFile> {
    const watcher = new FileWatcher([SETTINGS_FILE, SECRETS_FILE].map((name) => join(parts.folder, name)));
    watcher.markRead();
    const file = await readFile(parts);
    const current = isUsable(file.reading) ? file.reading : await readFallback(parts);
    if (!current) throw new InvalidFile(file.reading.faults);
    return new SettingsFile(parts, watcher, file, current);
  }

  /** The settings that are in force. */
  get current(): UsableSettings {
    return this.#current;
  }

  /** What is wrong with the file on disk, with a line for each fault. */
  get error(): string | undefined {
    return this.#faults.length > 0 ? new InvalidFile(this.#faults).message : undefined;
  }

  /** Logs the faults, now and after each edit. `onChange` is not called again until its promise has settled. */
  watch(clock: Clock, log: Log, onChange: () => Promise<void>): void {
    this.#finishReading(log, []);
    this.#guard.start(clock, () => this.#watcher.markUnread());
    this.#watcher.start(clock, () => {
      this.#watcher.markRead();
      this.#reloading = this.#reloading
        .then(() => this.#reload(log))
        .then(onChange)
        .catch((error: unknown) => log.error(`${SETTINGS_FILE} could not be applied: ${messageOf(error)}`));
    });
  }

  /** Resolves when no edit is being applied any more. */
  close(): Promise<void> {
    this.#watcher.stop();
    this.#guard.stop();
    return this.#reloading;
  }

  async #reload(log: Log): Promise<void> {
    const loggedBefore = this.#linesToLog().map(({ text }) => text);
    const hadFaults = this.#faults.length > 0;
    const { bytes, reading } = await readFile(this.#parts, { guard: this.#guard, hasSeenFile: this.#hasSeenFile });
    this.#hasSeenFile ||= bytes.length > 0;
    this.#faults = reading.faults;
    this.#isFileInForce = isUsable(reading) && newFaults(this.#current.ignoredText, reading.ignoredText).length === 0;
    if (isUsable(reading) && this.#isFileInForce) {
      this.#current = { ...reading, ports: keepWorkingPorts(this.#current.ports, reading) };
      this.#unsavedBytes = bytes;
    }
    if (hadFaults && reading.faults.length === 0) log.info(`${SETTINGS_FILE} has no faults now`);
    this.#finishReading(log, loggedBefore);
  }

  #linesToLog(): { readonly level: 'error' | 'warn'; readonly text: string }[] {
    const fallback = this.#isFileInForce
      ? []
      : [`running on the last good settings until ${SETTINGS_FILE} is corrected`];
    return [
      ...(this.error?.split('\n') ?? []).map((text) => ({ level: 'error', text }) as const),
      ...[...fallback, ...this.#current.warnings.map(formatFault)].map((text) => ({ level: 'warn', text }) as const),
    ];
  }

  #finishReading(log: Log, loggedBefore: readonly string[]): void {
    for (const { level, text } of this.#linesToLog()) if (!loggedBefore.includes(text)) log[level](text);
    if (!this.#unsavedBytes) return;
    try {
      const copy = new LastGoodCopy(this.#parts.folder, SETTINGS_FILE);
      copy.save({ bytes: this.#unsavedBytes, secrets: this.#current.usedSecrets });
      this.#unsavedBytes = undefined;
    } catch (error) {
      log.warn(`no copy of the settings could be kept for the next start: ${messageOf(error)}`);
    }
  }
}

/** The settings of a gateway that is not the add-on. */
export function openSettingsFile(
  folder: string,
  environment: Environment,
  loaders: DriverLoaders,
): Promise<SettingsFile> {
  return SettingsFile.open({ folder, read: (text, secrets) => readSettings(text, environment, loaders, secrets) });
}

interface FileReading {
  /** It is empty if there is no file. */
  readonly bytes: Buffer;
  readonly reading: SettingsReading;
}

interface EarlierReadings {
  readonly guard: PartialSaveGuard;
  readonly hasSeenFile: boolean;
}

async function readFile(
  { folder, read, isOptional }: SettingsFileParts,
  before?: EarlierReadings,
): Promise<FileReading> {
  let bytes: Buffer | undefined;
  const reading = await catchInvalidFile(() => {
    bytes = readBytes(join(folder, SETTINGS_FILE));
    const text = bytes ? decodeText(bytes, SETTINGS_FILE) : '';
    // An editor or a failed save can leave the file empty. Reading that as "no ports" would stop them all.
    const lastGood = new LastGoodCopy(folder, SETTINGS_FILE);
    const isBrokenLink = !bytes && fs.lstatSync(join(folder, SETTINGS_FILE), { throwIfNoEntry: false });
    // An optional file that goes while the gateway runs was deleted. One that is absent at the start may be not mounted.
    const isDeleted = isOptional && !bytes && before && (before.hasSeenFile || !lastGood.hasContent);
    const mayBeEmpty = isDeleted || (!before && !lastGood.hasContent);
    if (isBrokenLink || (text.trim() === '' && !mayBeEmpty)) {
      const missing = isBrokenLink ? BROKEN_LINK : missingFileMessage(SETTINGS_FILE);
      throw new InvalidFile([{ source: SETTINGS_FILE, line: 1, message: bytes ? EMPTY_FILE : missing }]);
    }
    if (bytes) (before?.guard ?? new PartialSaveGuard(SETTINGS_FILE)).check(lastGood.bytes, bytes);
    return read(text, secretsInFolder(folder));
  });
  return { bytes: bytes ?? Buffer.alloc(0), reading };
}

async function readFallback({ folder, read, isOptional }: SettingsFileParts): Promise<UsableSettings | undefined> {
  const lastGood = await catchInvalidFile(() => {
    const copy = new LastGoodCopy(folder, SETTINGS_FILE).read();
    if (!copy) throw new InvalidFile([]);
    return read(decodeText(copy.bytes, SETTINGS_FILE), secretsFrom(copy.secrets));
  });
  const fallback = !isUsable(lastGood) && isOptional ? await read('', secretsFrom(new Map())) : lastGood;
  return isUsable(fallback) ? fallback : undefined;
}
