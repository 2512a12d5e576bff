import { Rejection } from '../../core/errors.js';
import type { Dial, PortContext } from '../../core/ports/port-context.js';
import { SECOND } from '../../core/time/clock.js';
import { LineLink, type StickListener } from '../../link/line-link.js';
import { isReplay } from '../../link/options.js';
import { type Frame, formatFrame, parseFrame, withoutNoise } from './codec/frame.js';
import { frameTextOf } from './codec/log-line.js';
import { type Message, readMessage } from './codec/payload.js';
import { BANNER } from './codec/recognise.js';
import { BAUD_RATES, isEsp, type PortOptions } from './options.js';

/**
 * Opening the serial port resets a Nano, which prints a banner when it is ready. An HGI80 prints no banner, so the
 * stick is asked after this time. A ramses_esp on Wi-Fi counts as ready only when it has been heard.
 */
const BOOT_TIME = 3 * SECOND;
const ASK_AGAIN_AFTER = 2 * SECOND;
/** evofw3 answers it with its banner, and sends nothing on the air. */
const VERSION_COMMAND = '!V';

export interface ConnectionListener extends Omit<StickListener, 'line'> {
  message(message: Message): void;
  /** A line that starts with `#`, such as the reply to a firmware command. */
  comment(line: string): void;
  /** A harmless frame that every stick accepts. */
  probeFrame(): Frame;
  /** Whether the port has a controller, whose sync is heard every few minutes. */
  hasController(): boolean;
  /** Whether the stick is tuning, when it also prints the frames that it could not read. */
  isTuning(): boolean;
}

function listenOnlyReasonOf(portId: string, options: PortOptions): string | undefined {
  if (isReplay(options.path)) return `port ${portId} replays a log, so it sends nothing.`;
  if (options.listen_only) return `port ${portId} has listen_only set, so it sends nothing.`;
  return undefined;
}

/** The link to an evofw3 stick, an HGI80 or a ramses_esp. */
export class Connection {
  /** Present if nothing may be sent. */
  readonly listenOnlyReason: string | undefined;
  readonly #link: LineLink;
  readonly #context: PortContext;
  readonly #stopping = new AbortController();
  #hasFinished = false;
  #lastWritten: string | undefined;

  constructor(options: PortOptions, context: PortContext, listener: ConnectionListener) {
    this.listenOnlyReason = listenOnlyReasonOf(context.settings.id, options);
    this.#context = context;
    const dial: Dial = async (path, baudRate) => {
      if (!isEsp(path)) return context.dial(path, baudRate);
      const { dialEsp } = await import('./radio/esp.js');
      return dialEsp(path, this.#stopping.signal);
    };
    this.#link = new LineLink(
      options,
      {
        answersAs: 'evofw3 or an HGI80 does',
        hardwareAdvice: 'The stick must be an HGI80, or have the firmware evofw3 or ramses_esp.',
        baudRates: BAUD_RATES,
        bootTime: isEsp(options.path) ? Number.POSITIVE_INFINITY : BOOT_TIME,
        isTrusted: isEsp(options.path),
        ask: this.listenOnlyReason ? undefined : (step) => this.#ask(step, listener.probeFrame()),
        probes: this.listenOnlyReason ? [] : this.#probes(options, listener),
        expectsSilence: () => this.listenOnlyReason !== undefined && !listener.hasController(),
        lineEnd: '\r\n',
        hasFlowControl: true,
      },
      { ...context, dial },
      {
        ...listener,
        line: (line) => {
          const text = this.#withoutNoise(isReplay(options.path) ? frameTextOf(line) : line);
          const frame = this.#parse(text);
          // A real echo has a signal strength, so it differs from what was written.
          if (listener.isTuning() || (frame ? line !== this.#lastWritten : BANNER.test(text))) this.#link.confirm();
          if (text.startsWith('#')) listener.comment(text);
          if (!frame || !this.#link.isReady) return;
          context.count('received');
          listener.message(readMessage(frame));
        },
        finished: () => {
          this.#hasFinished = true;
          listener.finished();
        },
      },
    );
  }

  /** A replay has reached the end of its log. */
  get hasFinished(): boolean {
    return this.#hasFinished;
  }

  /** The stick has sent XOFF. */
  get isPaused(): boolean {
    return this.#link.isPaused;
  }

  start(): void {
    this.#link.start();
  }

  stop(): void {
    this.#link.stop();
    this.#stopping.abort();
  }

  write(line: string): void {
    this.#lastWritten = line;
    this.#link.write(line);
  }

  /** Writes a firmware command, unless nothing may be sent. */
  writeCommand(command: string): void {
    if (!this.listenOnlyReason) this.#link.write(command);
  }

  /** See `Link.reset`. */
  reset(why: string): void {
    this.#link.reset(why);
  }

  /** The frame comes first, because an HGI80 echoes that and has no `!` commands. */
  #ask(step: number, probeFrame: Frame): number | undefined {
    if (step === 1) this.#link.write(VERSION_COMMAND);
    else this.write(formatFrame(probeFrame));
    return step < 2 ? ASK_AGAIN_AFTER : undefined;
  }

  /** The command comes first, because it takes no time on the air. A ramses_esp on Wi-Fi takes only frames. */
  #probes({ path }: PortOptions, listener: ConnectionListener): (() => void)[] {
    const askVersion = (): void => this.#link.write(VERSION_COMMAND);
    const sendFrame = (): void => this.write(formatFrame(listener.probeFrame()));
    return [isEsp(path) ? sendFrame : askVersion, sendFrame];
  }

  #withoutNoise(line: string): string {
    const clean = withoutNoise(line);
    if (clean !== line) this.#context.count('noise');
    return clean;
  }

  #parse(line: string): Frame | undefined {
    try {
      return parseFrame(line);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.#context.count('damaged');
      this.#context.log.debug(`dropped ${JSON.stringify(line)}: ${error.message}`);
      return undefined;
    }
  }
}
