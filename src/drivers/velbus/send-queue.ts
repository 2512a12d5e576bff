import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, bytesOf, type Frame } from './codec/frame.js';
import { decode, encode } from './codec/message.js';

/** The bus is slow, and an interface buffers only six frames. */
const FRAME_GAP_MS = 60;
/** While the interface is full or off the bus, its status is polled, in case its "ready" message was lost. */
const INTERFACE_POLL_INTERVAL_MS = 10 * SECOND;
const NOT_CONNECTED = 'the interface is not connected.';

/** The most urgent first. */
const PRIORITIES = ['command', 'discovery', 'background'] as const;
type Priority = (typeof PRIORITIES)[number];

interface QueuedFrame {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly command: CommandContext | undefined;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/** Writes frames one at a time, with a gap between them. It pauses while the interface is full or off the bus. */
export class SendQueue {
  readonly #context: PortContext;
  readonly #write: (bytes: Buffer) => void;
  readonly #onBusOffChange: () => void;
  readonly #gapTimer: Timer;
  readonly #interfacePollTimer: Timer;
  readonly #queue = new Set<QueuedFrame>();
  #isOpen = false;
  #isBufferFull = false;
  #isBusOff = false;

  constructor(context: PortContext, write: (bytes: Buffer) => void, onBusOffChange: () => void) {
    this.#context = context;
    this.#write = write;
    this.#onBusOffChange = onBusOffChange;
    this.#gapTimer = new Timer(context.clock);
    this.#interfacePollTimer = new Timer(context.clock);
  }

  /** A fault has disconnected the interface from the bus. */
  get isBusOff(): boolean {
    return this.#isBusOff;
  }

  open(): void {
    this.#isOpen = true;
    this.#isBufferFull = false;
    this.#isBusOff = false;
  }

  /** Fails every queued frame, and every new frame until `open`, so that no frame is sent late. */
  close(reason: string): void {
    this.#isOpen = false;
    this.#gapTimer.clear();
    this.#interfacePollTimer.clear();
    for (const queued of this.#queue) queued.reject(new Failure(reason));
    this.#queue.clear();
  }

  /** Call it before waiting for a reply. Closing the link ends only the waits that have already begun. */
  throwIfClosed(): void {
    if (!this.#isOpen) throw new Failure(NOT_CONNECTED);
  }

  /** Resolves when the frame has been written. */
  send(frame: Frame, priority: Priority, command?: CommandContext): Promise<void> {
    if (!this.#isOpen) return Promise.reject(new Failure(NOT_CONNECTED));
    return new Promise((resolve, reject) => {
      this.#queue.add({ frame, priority, command, resolve, reject });
      this.#sendNext();
    });
  }

  /** Call it with each frame from address 00, which is where the interface reports its status. */
  handleInterfaceFrame(frame: Frame): void {
    const name = decode(INTERFACE, frame)?.name;
    const wasBusOff = this.#isBusOff;
    if (name === 'buffer_full' || name === 'buffer_ready') this.#isBufferFull = name === 'buffer_full';
    if (name === 'bus_off' || name === 'bus_active') this.#isBusOff = name === 'bus_off';
    if (name === 'buffer_full' || name === 'bus_off') this.#context.count(name);
    if (!this.#isBufferFull && !this.#isBusOff) this.#interfacePollTimer.clear();
    else if (!this.#interfacePollTimer.isSet) this.#scheduleInterfacePoll();
    if (wasBusOff !== this.#isBusOff) this.#onBusOffChange();
    this.#sendNext();
  }

  #scheduleInterfacePoll(): void {
    this.#interfacePollTimer.set(INTERFACE_POLL_INTERVAL_MS, () => {
      this.#scheduleInterfacePoll();
      this.#write(bytesOf(encode(INTERFACE, BROADCAST, 'request_interface_status')));
    });
  }

  #dropWithdrawn(): void {
    for (const queued of this.#queue) {
      if (!queued.command?.signal.aborted) continue;
      this.#queue.delete(queued);
      queued.reject(new Failure('the command was withdrawn.'));
    }
  }

  #sendNext(): void {
    if (this.#gapTimer.isSet || this.#isBufferFull || this.#isBusOff) return;
    this.#dropWithdrawn();
    const [next] = [...this.#queue].sort((a, b) => PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority));
    if (!next) return;
    this.#queue.delete(next);
    this.#gapTimer.set(FRAME_GAP_MS, () => this.#sendNext());
    next.command?.markSent();
    this.#context.count('sent');
    this.#write(bytesOf(next.frame));
    next.resolve();
  }
}
