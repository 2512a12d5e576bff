import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, bytesOf, type Frame } from './codec/frame.js';
import { decode, encode } from './codec/message.js';

/** The bus is slow, and an interface has room for six frames. */
const GAP = 60;
/** In case the word that the interface is ready again was lost. */
const ASK_AFTER = 10 * SECOND;

/** In the order that they are served. */
const PRIORITIES = ['command', 'interview', 'background'] as const;
export type Priority = (typeof PRIORITIES)[number];

interface Job {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly command: CommandContext | undefined;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/** Writes one frame at a time, at the bus's pace, and not while the interface is full or off the bus. */
export class Bus {
  readonly #context: PortContext;
  readonly #write: (bytes: Buffer) => void;
  readonly #onChange: () => void;
  readonly #pacing: Timer;
  readonly #asking: Timer;
  readonly #jobs = new Set<Job>();
  #isOpen = false;
  #isFull = false;
  #isOff = false;

  constructor(context: PortContext, write: (bytes: Buffer) => void, onChange: () => void) {
    this.#context = context;
    this.#write = write;
    this.#onChange = onChange;
    this.#pacing = new Timer(context.clock);
    this.#asking = new Timer(context.clock);
  }

  /** The interface has been cut off the bus by a fault. */
  get isOff(): boolean {
    return this.#isOff;
  }

  open(): void {
    [this.#isOpen, this.#isFull, this.#isOff] = [true, false, false];
  }

  /** Fails all that is waiting, and all that comes, so that nothing is sent late. */
  close(reason: string): void {
    this.#isOpen = false;
    this.#pacing.clear();
    this.#asking.clear();
    for (const job of this.#jobs) job.reject(new Failure(reason));
    this.#jobs.clear();
  }

  /** Returns once the frame is written. */
  send(frame: Frame, priority: Priority, command?: CommandContext): Promise<void> {
    if (!this.#isOpen) return Promise.reject(new Failure('the interface is not connected.'));
    return new Promise((resolve, reject) => {
      this.#jobs.add({ frame, priority, command, resolve, reject });
      this.#next();
    });
  }

  /** Takes a frame from address 00. */
  hear(frame: Frame): void {
    const name = decode(INTERFACE, frame)?.name;
    const wasOff = this.#isOff;
    if (name === 'buffer_full' || name === 'buffer_ready') this.#isFull = name === 'buffer_full';
    if (name === 'bus_off' || name === 'bus_active') this.#isOff = name === 'bus_off';
    if (name === 'buffer_full' || name === 'bus_off') this.#context.count(name);
    if (!this.#isFull && !this.#isOff) this.#asking.clear();
    else if (!this.#asking.isSet) this.#askLater();
    if (wasOff !== this.#isOff) this.#onChange();
    this.#next();
  }

  #askLater(): void {
    this.#asking.set(ASK_AFTER, () => {
      this.#askLater();
      this.#write(bytesOf(encode(INTERFACE, BROADCAST, 'request_interface_status')));
    });
  }

  #next(): void {
    if (this.#pacing.isSet || this.#isFull || this.#isOff) return;
    for (const job of this.#jobs) {
      if (job.command?.signal.aborted && this.#jobs.delete(job)) job.reject(new Failure('the command was withdrawn.'));
    }
    const [job] = [...this.#jobs].sort((a, b) => PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority));
    if (!job) return;
    this.#jobs.delete(job);
    this.#pacing.set(GAP, () => this.#next());
    job.command?.markSent();
    this.#context.count('sent');
    this.#write(bytesOf(job.frame));
    job.resolve();
  }
}
