import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { PortContext } from '../../../core/ports/port-context.js';
import { type Frame, hexByte } from '../codec/frame.js';
import { type LogEntry, logEntryIn } from '../codec/messages/records.js';
import type { Message } from '../codec/payload.js';
import { timeOf } from '../devices/device-kind.js';
import { readRequest } from '../radio/read-request.js';

const CAPACITY = 64;

const label = z.string().nullable();
const entry = z.object({
  time: label,
  state: z.string(),
  fault: z.string(),
  role: z.string(),
  zone: label,
  device: label,
});

/** By controller, the newest first. */
export const faultLogFormat = z.record(z.string(), z.array(entry));

export function faultEntryRequest(controller: string, index: number): Frame {
  return readRequest(controller, '0418', `0000${hexByte(index)}`);
}

function subjectOf({ fault, role, zone, device }: LogEntry): string {
  return `${fault} of ${role}${device ? ` ${device}` : ''}${zone ? ` in ${zone}` : ''}`;
}

/** The faults that no later entry has restored. */
function activeIn(entries: readonly LogEntry[]): LogEntry[] {
  const shown = entries.filter(({ state }) => state === 'fault' || state === 'restore');
  return shown.filter(
    (each) => each.state === 'fault' && shown.find((newest) => subjectOf(newest) === subjectOf(each)) === each,
  );
}

/** The controllers' fault logs. A new entry shifts every index, so entries are known by their content. */
export class FaultLog {
  readonly #context: PortContext;
  readonly #logs: Map<string, readonly LogEntry[]>;
  readonly #reading = new Set<string>();

  constructor(remembered: z.infer<typeof faultLogFormat>, context: PortContext) {
    this.#logs = new Map(Object.entries(remembered));
    this.#context = context;
  }

  cachedState(): z.infer<typeof faultLogFormat> {
    return Object.fromEntries([...this.#logs].map(([controller, entries]) => [controller, [...entries]]));
  }

  /** Takes a frame of one of our controllers. `ask` is absent where nothing may be sent. */
  receive({ src, code, payload }: Message, ask: ((request: Frame) => Promise<Message>) | undefined): void {
    if (code !== '0418' || payload[2] !== 0 || this.#reading.has(src)) return;
    const [newest, known] = [logEntryIn(payload), this.#logs.get(src)];
    if (known && isDeepStrictEqual(newest, known[0] ?? null)) this.#keep(src, known);
    // What fails now is tried again when the newest entry is next polled.
    else if (ask) this.read(src, ask).catch(() => {});
    else if (newest) this.#keep(src, [newest, ...(known ?? [])]);
  }

  /** Reads as far as the entries that it knows, and gives the whole log. */
  async read(controller: string, ask: (request: Frame) => Promise<Message>): Promise<object[]> {
    const known = this.#logs.get(controller) ?? [];
    const entries: LogEntry[] = [];
    this.#reading.add(controller);
    try {
      for (let index = 0; index < CAPACITY; index++) {
        const next = logEntryIn((await ask(faultEntryRequest(controller, index))).payload);
        const isKnown = isDeepStrictEqual(next, known[0]);
        if (isKnown) entries.push(...known);
        if (!next || isKnown) break;
        if (!isDeepStrictEqual(next, entries.at(-1))) entries.push(next);
      }
    } finally {
      this.#reading.delete(controller);
    }
    const active = activeIn(this.#keep(controller, entries));
    return entries
      .slice(0, CAPACITY)
      .map((each) => ({ ...each, time: timeOf(each.time), active: active.includes(each) }));
  }

  #keep(controller: string, all: readonly LogEntry[]): readonly LogEntry[] {
    const entries = all.slice(0, CAPACITY);
    const [active] = activeIn(entries);
    const last = active ?? entries.find(({ state }) => state === 'fault');
    this.#logs.set(controller, entries);
    this.#context.infer(controller, {
      fault: active !== undefined,
      last_fault: last ? `${subjectOf(last)} at ${last.time}` : null,
    });
    return entries;
  }
}
