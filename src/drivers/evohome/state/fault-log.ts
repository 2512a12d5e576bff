import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { PortContext } from '../../../core/ports/port-context.js';
import { type Frame, hexByte } from '../codec/frame.js';
import { type LogEntry, logEntryIn } from '../codec/messages/records.js';
import type { Message } from '../codec/payload.js';
import { timeOf } from '../devices/conversions.js';
import { readRequest } from '../radio/read-request.js';

const CAPACITY = 64;

const entryFormat = z.object({
  time: z.string().nullable(),
  state: z.string(),
  fault: z.string(),
  role: z.string(),
  zone: z.string().nullable(),
  device: z.string().nullable(),
});

/** By controller, with the newest entry first. */
export const faultLogFormat = z.record(z.string(), z.array(entryFormat));

type Exchange = (request: Frame) => Promise<Message>;

export function faultEntryRequest(controller: string, index: number): Frame {
  return readRequest(controller, '0418', `0000${hexByte(index)}`);
}

/** The text is the same for a fault and for the entry that restores it. */
function describeFault({ fault, role, zone, device }: LogEntry): string {
  return `${fault} of ${role}${device ? ` ${device}` : ''}${zone ? ` in ${zone}` : ''}`;
}

/** The faults that no later entry has restored. */
function activeFaults(entries: readonly LogEntry[]): LogEntry[] {
  const changes = entries.filter(({ state }) => state === 'fault' || state === 'restore');
  const isNewest = (entry: LogEntry): boolean =>
    changes.find((other) => describeFault(other) === describeFault(entry)) === entry;
  return changes.filter((entry) => entry.state === 'fault' && isNewest(entry));
}

/** The controllers' fault logs. A new entry shifts every index, so entries are identified by their content. */
export class FaultLog {
  readonly #context: PortContext;
  readonly #logs: Map<string, readonly LogEntry[]>;
  readonly #controllersBeingRead = new Set<string>();

  constructor(cached: z.infer<typeof faultLogFormat>, context: PortContext) {
    this.#logs = new Map(Object.entries(cached));
    this.#context = context;
  }

  cachedState(): z.infer<typeof faultLogFormat> {
    return Object.fromEntries([...this.#logs].map(([controller, entries]) => [controller, [...entries]]));
  }

  /** The message must be from one of the port's controllers. `exchange` is absent on a port that only listens. */
  receive({ src, code, payload }: Message, exchange: Exchange | undefined): void {
    const isNewestEntry = code === '0418' && payload[2] === 0;
    if (!isNewestEntry || this.#controllersBeingRead.has(src)) return;
    const newest = logEntryIn(payload);
    const known = this.#logs.get(src);
    if (known && isDeepStrictEqual(newest, known[0] ?? null)) this.#store(src, known);
    // If the read fails, the next poll of the newest entry starts it again.
    else if (exchange) this.read(src, exchange).catch(() => {});
    else if (newest) this.#store(src, [newest, ...(known ?? [])]);
  }

  /** Reads until it reaches the entries that are already known, and returns the whole log. */
  async read(controller: string, exchange: Exchange): Promise<object[]> {
    const known = this.#logs.get(controller) ?? [];
    const entries: LogEntry[] = [];
    this.#controllersBeingRead.add(controller);
    try {
      for (let index = 0; index < CAPACITY; index++) {
        const reply = await exchange(faultEntryRequest(controller, index));
        const next = logEntryIn(reply.payload);
        const isKnown = isDeepStrictEqual(next, known[0]);
        if (isKnown) entries.push(...known);
        if (!next || isKnown) break;
        if (!isDeepStrictEqual(next, entries.at(-1))) entries.push(next);
      }
    } finally {
      this.#controllersBeingRead.delete(controller);
    }
    const stored = this.#store(controller, entries);
    const active = activeFaults(stored);
    return stored.map((entry) => ({ ...entry, time: timeOf(entry.time), active: active.includes(entry) }));
  }

  /** Also updates the controller's state. Returns the entries that were kept. */
  #store(controller: string, allEntries: readonly LogEntry[]): readonly LogEntry[] {
    const entries = allEntries.slice(0, CAPACITY);
    const [active] = activeFaults(entries);
    const last = active ?? entries.find(({ state }) => state === 'fault');
    this.#logs.set(controller, entries);
    this.#context.infer(controller, {
      fault: active !== undefined,
      last_fault: last ? `${describeFault(last)} at ${last.time}` : null,
    });
    return entries;
  }
}
