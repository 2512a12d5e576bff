import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { type Clock, MINUTE, SECOND } from '../core/time/clock.js';
import { attempt } from './new-file.js';
import { LARGEST_FILE } from './text-file.js';

const WATCH_CLOSELY_FOR = MINUTE;
const LATER_CHECK_EVERY = 10 * SECOND;

/** The `first` and the `last` file that were replaced since the user's last save, and the first from before it. */
const ROLES = ['first', 'last', 'outdated'] as const;

interface HeldFile {
  role: (typeof ROLES)[number];
  /** Of the content that has been dealt with. */
  digest: string;
  /** The path of a hard link, or a descriptor where no link can be made. */
  handle: string | number;
}

export interface LateWrite {
  readonly bytes: Buffer;
  /** The user has saved another version since this file was replaced. */
  readonly isOutdated: boolean;
  /** Call it when the bytes are safe. */
  markHandled(): void;
}

function digestOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, 16);
}

function statsOf({ handle }: HeldFile): fs.Stats | undefined {
  try {
    return typeof handle === 'number' ? fs.fstatSync(handle) : fs.statSync(handle);
  } catch {
    return undefined;
  }
}

function contentOf(held: HeldFile): Buffer | undefined {
  const size = statsOf(held)?.size;
  if (!size || size > LARGEST_FILE) return undefined;
  try {
    if (typeof held.handle === 'string') return fs.readFileSync(held.handle);
    const bytes = Buffer.alloc(size);
    return bytes.subarray(0, fs.readSync(held.handle, bytes, 0, size, 0));
  } catch {
    return undefined;
  }
}

/**
 * An editor that has a file open goes on writing to that file after a rename has replaced it. This keeps hold of
 * replaced files, as hard links named `state/replaced-v1/<name>.<role>.<digest>`, and notices such writes.
 */
export class ReplacedFiles {
  readonly #folder: string;
  readonly #name: string;
  readonly #clock: Clock;
  #held: HeldFile[] = [];
  #replacedAt: number;
  #stamp = { text: '', at: Number.NEGATIVE_INFINITY };

  constructor(folder: string, name: string, clock: Clock) {
    this.#folder = join(folder, 'state', 'replaced-v1');
    this.#name = name;
    this.#clock = clock;
    this.#replacedAt = clock.elapsed();
    attempt(() => this.#findLinks(join(folder, name)));
  }

  /** It changes when one of the files does. */
  stamp(): string {
    const now = this.#clock.elapsed();
    if (now - this.#replacedAt < WATCH_CLOSELY_FOR || now - this.#stamp.at >= LATER_CHECK_EVERY) {
      const stamps = this.#held.map(statsOf).map((stats) => `${stats?.size} ${stats?.mtimeMs}`);
      this.#stamp = { text: stamps.join(), at: now };
    }
    return this.#stamp.text;
  }

  /** Call it just before `target`, which has `bytes`, is replaced. Returns the function that lets go of it. */
  hold(target: string, bytes: Buffer): () => void {
    const role = this.#held.some((each) => each.role === 'first') ? 'last' : 'first';
    this.#releaseRole(role);
    this.#replacedAt = this.#clock.elapsed();
    const digest = digestOf(bytes);
    const link = this.#linkPath(role, digest);
    const held: HeldFile = { role, digest, handle: link };
    const isLinked = attempt(() => {
      fs.mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      fs.linkSync(target, link);
    });
    if (!isLinked) held.handle = fs.openSync(target, 'r');
    this.#held.push(held);
    return () => this.#release(held);
  }

  lateWrites(): LateWrite[] {
    return this.#held.flatMap((held) => {
      const bytes = contentOf(held);
      if (!bytes || digestOf(bytes) === held.digest) return [];
      const markHandled = (): void => {
        this.#replacedAt = this.#clock.elapsed();
        // Its editor may write still more, so it must not be the next file to be let go.
        const role = held.role === 'last' ? 'first' : held.role;
        if (role !== held.role) this.#releaseRole(role);
        this.#relabel(held, role, digestOf(bytes));
      };
      return { bytes, isOutdated: held.role === 'outdated', markHandled };
    });
  }

  /** Call it when the user has saved the file. */
  markOutdated(): void {
    const first = this.#held.find(({ role }) => role === 'first');
    if (!first) return;
    this.#releaseRole('last');
    this.#releaseRole('outdated');
    this.#relabel(first, 'outdated', first.digest);
  }

  /** The links stay for the next run. */
  close(): void {
    for (const held of this.#held.filter(({ handle }) => typeof handle === 'number')) this.#release(held);
  }

  #findLinks(path: string): void {
    const current = fs.statSync(path, { throwIfNoEntry: false });
    for (const name of fs.readdirSync(this.#folder)) {
      const role = ROLES.find((each) => name.startsWith(`${this.#name}.${each}.`));
      if (!role) continue;
      const held = { role, digest: name.slice(name.lastIndexOf('.') + 1), handle: join(this.#folder, name) };
      // The last run ended between making the link and replacing the file.
      if (current && statsOf(held)?.ino === current.ino) this.#release(held);
      else this.#held.push(held);
    }
  }

  #linkPath(role: HeldFile['role'], digest: string): string {
    return join(this.#folder, `${this.#name}.${role}.${digest}`);
  }

  #relabel(held: HeldFile, role: HeldFile['role'], digest: string): void {
    const { handle } = held;
    const link = this.#linkPath(role, digest);
    if (typeof handle === 'string' && attempt(() => fs.renameSync(handle, link))) held.handle = link;
    held.role = role;
    held.digest = digest;
  }

  #releaseRole(role: HeldFile['role']): void {
    for (const held of this.#held.filter((each) => each.role === role)) this.#release(held);
  }

  #release(held: HeldFile): void {
    const { handle } = held;
    this.#held = this.#held.filter((each) => each !== held);
    attempt(() => (typeof handle === 'number' ? fs.closeSync(handle) : fs.unlinkSync(handle)));
  }
}
