/**
 * `gateway.lock`, by which gateways in different containers notice each other. Its existence proves nothing. A gateway
 * that starts asks whether the holder is alive by setting the file's time to the year 2000, and a holder answers by
 * setting it again. So a running gateway does not keep writing to an SD card.
 */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { codeOf } from '../core/errors.js';
import { jsonOf } from '../core/scalars.js';
import { SECOND } from '../core/time/clock.js';

const QUESTION = new Date('2000-01-01T00:00:00Z');
const ANSWER_WITHIN = 3 * SECOND;
/** Long enough for a gateway that starts at the same moment to finish its own write. */
const WRITE_TAKES = 100;

const holderFormat = z.object({
  token: z.string(),
  pid: z.number(),
  host: z.string(),
  /** The inode of the folder. A copy of the folder has another. */
  folder: z.string(),
  boot: z.string().optional(),
  /** The gateways that share a scope see each other's local lock. */
  scope: z.string().optional(),
});

export type Holder = z.infer<typeof holderFormat>;

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function holderIn(text: string | undefined): Holder | undefined {
  return holderFormat.safeParse(jsonOf(text ?? '')).data;
}

function describeThisProcess(folder: string, hasLocalLock: boolean): Holder {
  const host = hostname();
  const boot = attempt(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim());
  const network = attempt(() => fs.readlinkSync('/proc/self/ns/net'));
  const scope = process.platform === 'linux' ? boot && network && `${boot} ${network}` : host;
  return {
    token: randomUUID(),
    pid: process.pid,
    host,
    folder: String(attempt(() => fs.statSync(folder, { bigint: true }).ino)),
    boot,
    scope: hasLocalLock ? scope : undefined,
  };
}

export class LockFile {
  readonly #path: string;
  readonly #self: Holder;
  readonly #content: string;

  constructor(folder: string, hasLocalLock: boolean) {
    this.#path = join(folder, 'gateway.lock');
    this.#self = describeThisProcess(folder, hasLocalLock);
    this.#content = `${JSON.stringify({ version: 1, ...this.#self })}\n`;
  }

  get holder(): Holder | undefined {
    return holderIn(this.#read());
  }

  /** Resolves to false if a running gateway holds the file. Rejects if the file cannot be written. */
  async take(): Promise<boolean> {
    for (;;) {
      const text = this.#read();
      if (text === this.#content) return true;
      if (text === undefined) {
        if (this.#create()) return true;
        // Either another gateway was faster, or something unreadable has the name.
        fs.accessSync(this.#path, fs.constants.R_OK);
        if (!fs.statSync(this.#path).isFile()) throw new Error(`${this.#path} is not a file`);
        continue;
      }
      if (await this.#isAlive(text)) return false;
      if (this.#read() === text) {
        fs.rmSync(this.#path, { force: true });
        this.#create();
      }
      await sleep(WRITE_TAKES);
    }
  }

  /** Tells a gateway that is starting that this one is alive. */
  answer(): void {
    if (this.#isAsked()) fs.utimesSync(this.#path, new Date(), new Date());
  }

  release(): void {
    if (this.#read() === this.#content) attempt(() => fs.rmSync(this.#path));
  }

  #read(): string | undefined {
    return attempt(() => fs.readFileSync(this.#path, 'utf8'));
  }

  #create(): boolean {
    try {
      fs.writeFileSync(this.#path, this.#content, { flag: 'wx' });
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return false;
      // A full disk leaves an empty file.
      if (this.#read() === '') fs.rmSync(this.#path, { force: true });
      throw error;
    }
  }

  #isAsked(): boolean {
    return fs.statSync(this.#path, { throwIfNoEntry: false })?.mtimeMs === QUESTION.getTime();
  }

  async #isAlive(text: string): Promise<boolean> {
    const holder = holderIn(text);
    if (!holder) return sleep(WRITE_TAKES, false);
    const { folder, scope, host, boot } = this.#self;
    const isCopy = holder.folder !== folder;
    const isWithinLocalLock = scope !== undefined && holder.scope === scope;
    const isBeforeReboot = holder.host === host && holder.boot !== boot;
    if (isCopy || isWithinLocalLock || isBeforeReboot) return false;
    fs.utimesSync(this.#path, QUESTION, QUESTION);
    // The holder may have answered already.
    if (!this.#isAsked()) fs.utimesSync(this.#path, QUESTION, QUESTION);
    // A file system that does not keep the time would make every old file look answered.
    if (!this.#isAsked()) throw new Error(`the time of ${this.#path} cannot be set`);
    for (let waited = 0; waited < ANSWER_WITHIN; waited += WRITE_TAKES) {
      await sleep(WRITE_TAKES);
      const isAnswered = !this.#isAsked();
      if (this.#read() !== text) return false;
      if (isAnswered) return true;
    }
    return false;
  }
}
