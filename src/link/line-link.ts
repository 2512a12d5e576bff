import { messageOf } from '../core/errors.js';
import { LogOnce } from '../core/log.js';
import type { PortContext } from '../core/ports/port-context.js';
import { Timer } from '../core/time/clock.js';
import { splitLines } from './lines.js';
import { Link } from './link.js';
import { withoutStamp } from './log-file.js';
import { isReplay, type LinkOptions } from './options.js';
import { type PacketLog, packetLogOf } from './packet-log.js';

const CR = 0x0d;
const LF = 0x0a;

export interface StickListener {
  /** The stick has sent a line, or its boot time has passed. */
  ready(): void;
  line(line: string): void;
  closed(reason: string): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

export interface LineFormat {
  /** Opening the port resets many sticks, and they lose what is written for this many milliseconds. */
  readonly bootTime: number;
  /** The end of a line that is sent to the stick. A stick that takes a bare CR may also answer with a bare CR. */
  readonly lineEnd: '\r\n' | '\n' | '\r';
}

/** The link to a stick that sends and takes lines of text. */
export class LineLink {
  readonly #link: Link;
  readonly #lineEnd: string;
  readonly #bootTimer: Timer;
  readonly #packetLog: PacketLog | undefined;

  constructor(options: LinkOptions, { bootTime, lineEnd }: LineFormat, context: PortContext, listener: StickListener) {
    const replay = isReplay(options.path);
    const errorLog = new LogOnce(context.log);
    this.#lineEnd = lineEnd;
    this.#bootTimer = new Timer(context.clock);
    this.#packetLog = packetLogOf(options, context);

    const line = (text: string): void => {
      this.#packetLog?.add(text);
      try {
        if (this.#bootTimer.isSet) {
          this.#bootTimer.clear();
          listener.ready();
        }
        listener.line(replay ? withoutStamp(text) : text);
      } catch (error) {
        // Any transmitter in range can cause a line, so no line may crash the process.
        context.count('errors');
        errorLog.report(`a line could not be handled: ${messageOf(error)}`);
      }
    };
    this.#link = new Link(options, context, {
      opened: () => {
        this.#bootTimer.set(replay ? 0 : bootTime, () => listener.ready());
        const take = splitLines({ line, overlong: () => context.count('overlong') });
        return lineEnd === '\r' ? (chunk) => take(Buffer.from(chunk.map((byte) => (byte === CR ? LF : byte)))) : take;
      },
      closed: (reason) => {
        this.#bootTimer.clear();
        listener.closed(reason);
      },
      finished: () => listener.finished(),
    });
  }

  start(): void {
    this.#link.start();
  }

  write(line: string): void {
    this.#link.write(line + this.#lineEnd);
  }

  /** See `Link.reset`. */
  reset(why: string): void {
    this.#link.reset(why);
  }

  stop(): void {
    this.#bootTimer.clear();
    this.#link.stop();
    this.#packetLog?.flush();
  }
}
