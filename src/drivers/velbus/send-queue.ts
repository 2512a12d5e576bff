import type { CommandContext } from '../../core/commands/command.js';
import { Failure } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, bytesOf, type Frame } from './codec/frame.js';
import { decode, encode } from './codec/message.js';

/** The bus is slow, and an interface buffers only six frames. */
export const FRAME_GAP_MS = 60;
/** While the interface is full or off the bus, its status is polled, in case its "ready" message was lost. */
const INTERFACE_POLL_INTERVAL_MS = 10 * SECOND;
/** The buffer empties in a fraction of a second. This leaves time for one poll and its answer. */
const BUFFER_FULL_TIMEOUT_MS = INTERFACE_POLL_INTERVAL_MS + 2 * SECOND;
const NOT_CONNECTED = 'the interface is not connected.';
const OFF_THE_BUS = 'the interface is off the bus.';

/** The most urgent first. A `command` frame must not be late, so it does not wait while the bus is off. */
const PRIORITIES = ['command', 'discovery', 'background'] as const;
type Priority = (typeof PRIORITIES)[number];

interface QueuedFrame {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly command: CommandContext | undefined;
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

export interface SendQueueListener {
  write(bytes: Buffer): void;
  onBusOffChange(): void;
  /** The interface is on the bus, but its buffer has been full for too long. */
  onBufferStuck(): void;
}

/** Writes frames one at a time, with a gap between them. It pauses while the interface is full or off the bus. */
export class SendQueue {
  readonly #context: PortContext;
  readonly #listener: SendQueueListener;
  readonly #gapTimer: Timer;
  readonly #interfacePollTimer: Timer;
  readonly #bufferFullTimer: Timer;
  readonly #queue = new Set<QueuedFrame>();
  #isOpen = false;
  #isBufferFull = false;
  #isBusOff = false;

  constructor(context: PortContext, listener: SendQueueListener) {
    this.#context = context;
    this.#listener = listener;
    this.#gapTimer = new Timer(context.clock);
    this.#interfacePollTimer = new Timer(context.clock);
    this.#bufferFullTimer = new Timer(context.clock);
  }

  /** A fault has disconnected the interface from the bus. */
  get isBusOff(): boolean {
    return this.#isBusOff;
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** The first frame also waits, because the request that identified the interface may just have been written. */
  open(): void {
    this.#gapTimer.set(FRAME_GAP_MS, () => this.#sendNext());
    this.#isOpen = true;
    this.#isBufferFull = false;
    this.#isBusOff = false;
  }

  /** Fails every queued frame, and every new frame until `open`, so that no frame is sent late. */
  close(reason: string): void {
    this.#isOpen = false;
    this.#gapTimer.clear();
    this.#interfacePollTimer.clear();
    this.#bufferFullTimer.clear();
    this.#drop(reason, () => true);
  }

  /** Call it before waiting for a reply. Closing the link ends only the waits that have already begun. */
  throwIfClosed(): void {
    if (!this.#isOpen) throw new Failure(NOT_CONNECTED);
  }

  /** Resolves when the frame has been written. */
  send(frame: Frame, priority: Priority, command?: CommandContext): Promise<void> {
    if (!this.#isOpen) return Promise.reject(new Failure(NOT_CONNECTED));
    if (this.#isBusOff && priority === 'command') return Promise.reject(new Failure(OFF_THE_BUS));
    return new Promise((resolve, reject) => {
      this.#queue.add({ frame, priority, command, resolve, reject });
      this.#sendNext();
    });
  }

  /** Call it with each frame from address 00, which is where the interface reports its status. */
  handleInterfaceFrame(frame: Frame): void {
    if (!this.#isOpen) return;
    const name = decode(INTERFACE, frame)?.name;
    const wasBusOff = this.#isBusOff;
    if (name === 'buffer_full' || name === 'buffer_ready') this.#isBufferFull = name === 'buffer_full';
    if (name === 'bus_off' || name === 'bus_active') this.#isBusOff = name === 'bus_off';
    if (name === 'buffer_full' || name === 'bus_off') this.#context.count(name);
    if (!this.#isBufferFull && !this.#isBusOff) this.#interfacePollTimer.clear();
    else if (!this.#interfacePollTimer.isSet) this.#scheduleInterfacePoll();
    if (!this.#isBufferFull || this.#isBusOff) this.#bufferFullTimer.clear();
    else if (!this.#bufferFullTimer.isSet)
      this.#bufferFullTimer.set(BUFFER_FULL_TIMEOUT_MS, () => this.#listener.onBufferStuck());
    if (wasBusOff !== this.#isBusOff) this.#listener.onBusOffChange();
    if (this.#isBusOff) this.#drop(OFF_THE_BUS, ({ priority }) => priority === 'command');
    this.#sendNext();
  }

  #scheduleInterfacePoll(): void {
    this.#interfacePollTimer.set(INTERFACE_POLL_INTERVAL_MS, () => {
      this.#scheduleInterfacePoll();
      this.#listener.write(bytesOf(encode(INTERFACE, BROADCAST, 'request_interface_status')));
    });
  }

  #drop(reason: string, applies: (queued: QueuedFrame) => boolean): void {
    for (const queued of this.#queue) {
      if (!applies(queued)) continue;
      this.#queue.delete(queued);
      queued.reject(new Failure(reason));
    }
  }

  #sendNext(): void {
    if (this.#gapTimer.isSet || this.#isBufferFull || this.#isBusOff) return;
    this.#drop('the command was withdrawn.', ({ command }) => command?.signal.aborted === true);
    const [next] = [...this.#queue].sort((a, b) => PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority));
    if (!next) return;
    this.#queue.delete(next);
    this.#gapTimer.set(FRAME_GAP_MS, () => this.#sendNext());
    next.command?.markSent();
    this.#context.count('sent');
    this.#listener.write(bytesOf(next.frame));
    next.resolve();
  }
}
