import { messageOf } from '../core/errors.js';
import { LogOnce } from '../core/log.js';
import type { PortContext } from '../core/ports/port-context.js';
import { CheckedLink, type CheckedLinkListener } from './checked-link.js';
import { FlowControl } from './flow-control.js';
import { splitLines } from './lines.js';
import { withoutStamp } from './log-file.js';
import { isReplay, type LinkOptions } from './options.js';
import { type PacketLog, packetLogOf } from './packet-log.js';
import type { StickProtocol } from './stick-protocol.js';

const CR = 0x0d;
const LF = 0x0a;

export interface StickListener extends Omit<CheckedLinkListener, 'opened'> {
  /** It must call `confirm` for a line that only the right stick sends. */
  line(line: string): void;
}

export interface LineProtocol extends StickProtocol {
  /** The end of a line that is sent to the stick. A stick that takes a bare CR may also answer with a bare CR. */
  readonly lineEnd: '\r\n' | '\n' | '\r';
  /** The stick sends XOFF and XON. The driver must write nothing while `isPaused`. */
  readonly hasFlowControl?: boolean;
}

/** The link to a stick that sends and takes lines of text. */
export class LineLink {
  readonly #link: CheckedLink;
  readonly #lineEnd: string;
  readonly #packetLog: PacketLog | undefined;
  /** For the present connection. */
  #flowControl: FlowControl | undefined;

  constructor(options: LinkOptions, protocol: LineProtocol, context: PortContext, listener: StickListener) {
    const { lineEnd } = protocol;
    const replay = isReplay(options.path);
    const errorLog = new LogOnce(context.log);
    this.#lineEnd = lineEnd;
    this.#packetLog = packetLogOf(options, context);

    const line = (text: string): void => {
      this.#packetLog?.add(text);
      try {
        if (replay || protocol.isTrusted) this.confirm();
        listener.line(replay ? withoutStamp(text) : text);
      } catch (error) {
        // Any transmitter in range can cause a line, so no line may crash the process.
        context.count('errors');
        errorLog.report(`a line could not be handled: ${messageOf(error)}`);
      }
    };
    this.#link = new CheckedLink(options, protocol, context, {
      ...listener,
      opened: () => {
        const take = splitLines({ line, overlong: () => context.count('overlong') });
        this.#flowControl = protocol.hasFlowControl ? new FlowControl(context.clock) : undefined;
        return (chunk) => {
          this.#flowControl?.receive(chunk);
          take(lineEnd === '\r' ? Buffer.from(chunk.map((byte) => (byte === CR ? LF : byte))) : chunk);
        };
      },
    });
  }

  get isReady(): boolean {
    return this.#link.isReady;
  }

  get isPaused(): boolean {
    return this.#flowControl?.isPaused ?? false;
  }

  start(): void {
    this.#link.start();
  }

  write(line: string): void {
    this.#link.write(line + this.#lineEnd);
  }

  /** See `CheckedLink.confirm`. */
  confirm(): void {
    this.#link.confirm();
  }

  /** See `Link.reset`. */
  reset(why: string): void {
    this.#link.reset(why);
  }

  stop(): void {
    this.#link.stop();
    this.#packetLog?.flush();
  }
}
