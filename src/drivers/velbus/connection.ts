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
import type { PortOptions } from './options.js';

/** A server compares its whole first read with the key, so no frame may follow it closely. */
const AFTER_KEY = SECOND / 2;
/** A frame takes a few milliseconds, so one that is still short after this never ends. */
const FRAME_ENDS = 250;

export interface ConnectionListener {
  ready(): void;
  heard(frame: Frame): void;
  closed(status: PortStatus): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

/** The link to an interface, or to a server in front of one. */
export class Connection {
  readonly #options: PortOptions;
  readonly #context: PortContext;
  readonly #listener: ConnectionListener;
  readonly #link: Link;
  readonly #greeting: Timer;
  readonly #flushing: Timer;
  readonly #packetLog: PacketLog | undefined;
  readonly #bugs: LogOnce;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    this.#options = options;
    this.#context = context;
    this.#listener = listener;
    this.#greeting = new Timer(context.clock);
    this.#flushing = new Timer(context.clock);
    this.#packetLog = packetLogOf(options, context);
    this.#bugs = new LogOnce(context.log);
    // The RS-232 interface draws its power from these two lines.
    const dial: Dial = (path, baudRate) => context.dial(path, baudRate, { rts: true, dtr: false });
    this.#link = new Link(
      options,
      { ...context, dial },
      {
        opened: () => this.#open(),
        closed: (reason) => {
          const wasRefused = this.#greeting.isSet && options.key !== undefined;
          this.#greeting.clear();
          const [detail, message] = wasRefused
            ? (['configuration_error', `${reason} Check the key.`] as const)
            : (['communication_error', reason] as const);
          listener.closed({ status: 'offline', detail, message });
        },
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

  stop(): void {
    this.#greeting.clear();
    this.#flushing.clear();
    this.#link.stop();
    this.#packetLog?.flush();
  }

  #open(): (chunk: Buffer) => void {
    const { key, path } = this.#options;
    const framer = new Framer();
    if (key === undefined || isReplay(path)) this.#listener.ready();
    else {
      this.#link.write(key);
      this.#greeting.set(AFTER_KEY, () => this.#listener.ready());
    }
    const take = (read: () => Frame[]): void => {
      const before = framer.dropped;
      for (const frame of read()) this.#hand(frame);
      if (framer.dropped > before) this.#context.count('damaged');
    };
    const takeBytes = (chunk: Buffer): void => {
      take(() => framer.take(chunk));
      this.#flushing.set(FRAME_ENDS, () => take(() => framer.flush()));
    };
    if (!isReplay(path)) return takeBytes;
    return splitLines({
      line: (line) => takeBytes(Buffer.from(withoutStamp(line).replace(/\s/g, ''), 'hex')),
      overlong: () => this.#context.count('overlong'),
    });
  }

  #hand(frame: Frame): void {
    this.#context.count('received');
    this.#packetLog?.add(hex(bytesOf(frame)));
    try {
      this.#listener.heard(frame);
    } catch (error) {
      this.#context.count('errors');
      this.#bugs.report(`a frame could not be handled: ${messageOf(error)}`);
    }
  }
}
