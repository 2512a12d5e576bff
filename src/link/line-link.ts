import { messageOf } from '../core/errors.js';
import { LogOnce } from '../core/log.js';
import type { PortContext } from '../core/ports/port-context.js';
import { Timer } from '../core/time/clock.js';
import { splitLines } from './lines.js';
import { Link } from './link.js';
import { withoutStamp } from './log-file.js';
import { isReplay, type LinkOptions } from './options.js';
import { type PacketLog, packetLogOf } from './packet-log.js';

const [CR, LF] = [0x0d, 0x0a];

export interface StickListener {
  /** The stick has spoken, or has had its time to boot. */
  ready(): void;
  line(line: string): void;
  closed(reason: string): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

export interface Dialect {
  /** Opening the port resets many sticks, and they lose what is written for this many milliseconds. */
  readonly bootTime: number;
  /** What ends a line to the stick. One that wants a bare CR may answer with one. */
  readonly lineEnd: '\r\n' | '\n' | '\r';
}

/** The link to a stick that talks in lines of text. */
export class LineLink {
  readonly #link: Link;
  readonly #lineEnd: string;
  readonly #booting: Timer;
  readonly #packetLog: PacketLog | undefined;

  constructor(options: LinkOptions, { bootTime, lineEnd }: Dialect, context: PortContext, listener: StickListener) {
    const replay = isReplay(options.path);
    const bugs = new LogOnce(context.log);
    this.#lineEnd = lineEnd;
    this.#booting = new Timer(context.clock);
    this.#packetLog = packetLogOf(options, context);

    const line = (text: string): void => {
      this.#packetLog?.add(text);
      try {
        if (this.#booting.isSet) {
          this.#booting.clear();
          listener.ready();
        }
        listener.line(replay ? withoutStamp(text) : text);
      } catch (error) {
        // Anyone in radio range writes these lines, so none of them may take the process down.
        context.count('errors');
        bugs.report(`a line could not be handled: ${messageOf(error)}`);
      }
    };
    this.#link = new Link(options, context, {
      opened: () => {
        this.#booting.set(replay ? 0 : bootTime, () => listener.ready());
        const take = splitLines({ line, overlong: () => context.count('overlong') });
        return lineEnd === '\r' ? (chunk) => take(Buffer.from(chunk.map((byte) => (byte === CR ? LF : byte)))) : take;
      },
      closed: (reason) => {
        this.#booting.clear();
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

  stop(): void {
    this.#booting.clear();
    this.#link.stop();
    this.#packetLog?.flush();
  }
}
