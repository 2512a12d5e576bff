import { messageOf } from '../../core/errors.js';
import { LogOnce } from '../../core/log.js';
import type { Dial, PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { CheckedLink, type OfflineStatus } from '../../link/checked-link.js';
import { splitLines } from '../../link/lines.js';
import { withoutStamp } from '../../link/log-file.js';
import { isNetwork, isReplay } from '../../link/options.js';
import { type PacketLog, packetLogOf } from '../../link/packet-log.js';
import type { StickProtocol } from '../../link/stick-protocol.js';
import { bytesOf, type Frame, Framer, hex } from './codec/frame.js';
import { IDENTIFY_TIMEOUT_MS, identifyRequest, isIdentifyRequest } from './identify.js';
import { BAUD_RATE, keyOf, type PortOptions } from './options.js';

/** A server compares its whole first read with the key, so the first frame must not arrive in the same read. */
const DELAY_AFTER_KEY_MS = SECOND / 2;
/** A frame takes a few milliseconds. If it is still incomplete after this time, the rest will never arrive. */
const FRAME_TIMEOUT_MS = 250;

export interface ConnectionListener {
  ready(): void;
  frame(frame: Frame): void;
  expectedModules(): readonly number[];
  closed(status: OfflineStatus): void;
  /** A replay has reached the end of its log. */
  finished(): void;
}

/** The link to a Velbus interface, either directly or through a TCP server. */
export class Connection {
  readonly #options: PortOptions;
  readonly #context: PortContext;
  readonly #listener: ConnectionListener;
  readonly #link: CheckedLink;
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
    const protocol: StickProtocol = {
      answersAs: 'a Velbus interface does',
      hardwareAdvice: 'The device must be a Velbus interface or server, on a bus that has power.',
      baudRates: [BAUD_RATE],
      bootTime: keyOf(options) === undefined ? 0 : DELAY_AFTER_KEY_MS,
      silenceTimeoutMs: IDENTIFY_TIMEOUT_MS,
      // A server may ignore the status request, and its bus may be empty.
      mayStaySilent: () => isNetwork(options.path) && listener.expectedModules().length === 0,
      ask: (step) => this.#ask(step),
    };
    this.#link = new CheckedLink(
      options,
      protocol,
      { ...context, dial },
      {
        opened: () => this.#handleOpened(),
        ready: () => this.#handleReady(),
        closed: (status) => this.#handleClosed(status),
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
    if (key !== undefined && !isReplay(path)) {
      this.#link.write(key);
      this.#keyTimer.set(DELAY_AFTER_KEY_MS, () => this.#link.isReady && this.#listener.ready());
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

  #handleReady(): void {
    if (!this.#keyTimer.isSet) this.#listener.ready();
  }

  #handleClosed(status: OfflineStatus): void {
    const wasKeyRefused = this.#keyTimer.isSet;
    this.#keyTimer.clear();
    this.#frameTimer.clear();
    this.#listener.closed(
      wasKeyRefused
        ? { ...status, detail: 'configuration_error', message: `${status.message} Check the key.` }
        : status,
    );
  }

  #ask(step: number): number | undefined {
    const triesEveryAddress = this.#link.isSilent && !this.#link.hasFault;
    const request = identifyRequest(step, this.#listener.expectedModules(), triesEveryAddress);
    if (request) this.write(bytesOf(request.frame));
    return request?.waitMs;
  }

  #receiveFrame(frame: Frame): void {
    this.#context.count('received');
    this.#packetLog?.add(hex(bytesOf(frame)));
    try {
      if (this.#link.isReady || !isIdentifyRequest(frame)) this.#link.confirm();
      this.#listener.frame(frame);
    } catch (error) {
      this.#context.count('errors');
      this.#errorLog.report(`a frame could not be handled: ${messageOf(error)}`);
    }
  }
}
