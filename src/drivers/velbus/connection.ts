import { messageOf } from '../../core/errors.js';
import { LogOnce } from '../../core/log.js';
import type { Dial, PortContext, PortStatus } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { splitLines } from '../../link/lines.js';
import { Link } from '../../link/link.js';
import { withoutStamp } from '../../link/log-file.js';
import { isReplay } from '../../link/options.js';
import { type PacketLog, packetLogOf } from '../../link/packet-log.js';
import { bytesOf, type Frame, Framer, hex } from './codec/frame.js';
import { keyOf, type PortOptions } from './options.js';

/** A server compares its whole first read with the key, so the first frame must not arrive in the same read. */
const DELAY_AFTER_KEY_MS = SECOND / 2;
/** A frame takes a few milliseconds. If it is still incomplete after this time, the rest will never arrive. */
const FRAME_TIMEOUT_MS = 250;

export interface ConnectionListener {
  ready(): void;
  frame(frame: Frame): void;
  closed(status: PortStatus): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

/** The link to a Velbus interface, either directly or through a TCP server. */
export class Connection {
  readonly #options: PortOptions;
  readonly #context: PortContext;
  readonly #listener: ConnectionListener;
  readonly #link: Link;
  /** Set from when the key is sent until the first frame may follow. */
  readonly #keyTimer: Timer;
  readonly #frameTimer: Timer;
  readonly #packetLog: PacketLog | undefined;
  readonly #errorLog: LogOnce;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    this.#options = options;
    this.#context = context;
    this.#listener = listener;
    this.#keyTimer = new Timer(context.clock);
    this.#frameTimer = new Timer(context.clock);
    this.#packetLog = packetLogOf(options, context);
    this.#errorLog = new LogOnce(context.log);
    // The RS-232 interface draws its power from these two lines.
    const dial: Dial = (path, baudRate) => context.dial(path, baudRate, { rts: true, dtr: false });
    this.#link = new Link(
      options,
      { ...context, dial },
      {
        opened: () => this.#handleOpened(),
        closed: (reason) => this.#handleClosed(reason),
        finished: () => listener.finished(),
      },
    );
  }

  start(): void {
    this.#link.start();
  }

  write(bytes: Buffer): void {
    this.#packetLog?.add(hex(bytes));
    this.#link.write(bytes);
  }

  /** See `Link.reset`. */
  reset(why: string): void {
    this.#link.reset(why);
  }

  stop(): void {
    this.#keyTimer.clear();
    this.#frameTimer.clear();
    this.#link.stop();
    this.#packetLog?.flush();
  }

  /** Returns the function that receives the bytes of this connection. */
  #handleOpened(): (chunk: Buffer) => void {
    const { path } = this.#options;
    const key = keyOf(this.#options);
    const framer = new Framer();
    if (key === undefined || isReplay(path)) this.#listener.ready();
    else {
      this.#link.write(key);
      this.#keyTimer.set(DELAY_AFTER_KEY_MS, () => this.#listener.ready());
    }
    const receiveFrames = (read: () => Frame[]): void => {
      const droppedBefore = framer.dropped;
      for (const frame of read()) this.#receiveFrame(frame);
      if (framer.dropped > droppedBefore) this.#context.count('damaged');
    };
    const receiveBytes = (chunk: Buffer): void => {
      receiveFrames(() => framer.take(chunk));
      this.#frameTimer.set(FRAME_TIMEOUT_MS, () => receiveFrames(() => framer.flush()));
    };
    if (!isReplay(path)) return receiveBytes;
    return splitLines({
      line: (line) => receiveBytes(Buffer.from(withoutStamp(line).replace(/\s/g, ''), 'hex')),
      overlong: () => this.#context.count('overlong'),
    });
  }

  #handleClosed(reason: string): void {
    const wasKeyRefused = this.#keyTimer.isSet;
    this.#keyTimer.clear();
    this.#listener.closed(
      wasKeyRefused
        ? { status: 'offline', detail: 'configuration_error', message: `${reason} Check the key.` }
        : { status: 'offline', detail: 'communication_error', message: reason },
    );
  }

  #receiveFrame(frame: Frame): void {
    this.#context.count('received');
    this.#packetLog?.add(hex(bytesOf(frame)));
    try {
      this.#listener.frame(frame);
    } catch (error) {
      this.#context.count('errors');
      this.#errorLog.report(`a frame could not be handled: ${messageOf(error)}`);
    }
  }
}
