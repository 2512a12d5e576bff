import { Alarm } from '../core/clock.js';
import type { PortHost } from '../core/driver.js';
import { messageOf } from '../core/errors.js';
import { Outage } from '../core/log.js';
import { splitLines } from './lines.js';
import { Link } from './link.js';
import { withoutStamp } from './log-file.js';
import { isReplay, type LinkOptions } from './options.js';
import { type PacketLog, packetLogOf } from './packet-log.js';

export interface StickListener {
  /** The stick has spoken, or has had its time to boot. */
  ready(): void;
  line(line: string): void;
  closed(reason: string): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

/** The link to a stick that talks in lines of text. */
export class LineLink {
  readonly #link: Link;
  readonly #booting: Alarm;
  readonly #packetLog: PacketLog | undefined;

  /** Opening the port resets many sticks, and they lose what is written in the next `bootTime` milliseconds. */
  constructor(options: LinkOptions, bootTime: number, host: PortHost, listener: StickListener) {
    const replay = isReplay(options.path);
    const bugs = new Outage(host.log);
    this.#booting = new Alarm(host.clock);
    this.#packetLog = packetLogOf(options, host);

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
        host.count('errors');
        bugs.report(`a line could not be handled: ${messageOf(error)}`);
      }
    };
    this.#link = new Link(options, host, {
      opened: () => {
        this.#booting.set(replay ? 0 : bootTime, () => listener.ready());
        return splitLines({ line, overlong: () => host.count('overlong') });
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
    this.#link.write(`${line}\r\n`);
  }

  stop(): void {
    this.#booting.clear();
    this.#link.stop();
    this.#packetLog?.flush();
  }
}
