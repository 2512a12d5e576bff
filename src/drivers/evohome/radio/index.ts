import { Rejection } from '../../../core/errors.js';
import type { PortContext, PortStatus } from '../../../core/ports/port-context.js';
import { MINUTE } from '../../../core/time/clock.js';
import type { Message } from '../codec/payload.js';
import { Connection } from '../connection.js';
import { isEsp, type PortOptions } from '../options.js';
import { StallDetector } from './stall-detector.js';
import { Transmitter } from './transmitter.js';
import { Tuner } from './tuner.js';

/** A ramses_esp accepts 80 frames a minute from its broker. */
const ESP_GAP_MS = MINUTE / 80;
const TUNING =
  'the stick is tuning itself, which can take an hour. To stop that, send the request tune with cancel: true.';

export interface RadioListener {
  message(message: Message): void;
  /** Frames can be sent. */
  usable(): void;
  /** No frame may be sent until the next `usable`. */
  unusable(status: PortStatus): void;
  /** A replay has reached the end of its log. */
  finished(): void;
  controllers(): readonly string[];
  /** See `TransmitterLink.unanswered`. */
  unanswered(id: string): string | undefined;
}

/** Joins the parts that work with the stick, and says when the stick can be used. */
export class Radio {
  readonly connection: Connection;
  readonly transmitter: Transmitter;
  /** How the last tuning ended. */
  tuningOutcome: string | undefined;
  readonly #stallDetector: StallDetector;
  readonly #tuner: Tuner;
  readonly #isEsp: boolean;
  #isUsable = false;

  constructor(options: PortOptions, context: PortContext, listener: RadioListener) {
    const { clock } = context;
    const setUsable = (): void => {
      this.#isUsable = true;
      listener.usable();
    };
    const setUnusable = (status: PortStatus & { readonly message: string }): void => {
      this.#isUsable = false;
      listener.unusable(status);
      this.#stallDetector.closed();
      this.transmitter.failAll(status.message);
    };
    this.#isEsp = isEsp(options.path);
    this.connection = new Connection(options, context, {
      ready: () => this.#stallDetector.opened(),
      message: (message) => {
        listener.message(message);
        this.#stallDetector.received();
      },
      comment: (line) => this.#tuner.receive(line),
      probeFrame: () => this.#stallDetector.probeFrame(),
      hasController: () => listener.controllers().length > 0,
      isTuning: () => this.#tuner.isRunning,
      closed: (status) => {
        if (this.#tuner.closed()) this.tuningOutcome = 'tuning has stopped: the connection to the stick was lost.';
        setUnusable(status);
      },
      finished: () => listener.finished(),
    });
    this.transmitter = new Transmitter(
      context,
      {
        write: (line) => this.connection.write(line),
        isPaused: () => this.connection.isPaused || this.#tuner.isRunning,
        check: () => this.#stallDetector.check(),
        reset: () => this.#stallDetector.reset(),
        unanswered: (id) => listener.unanswered(id),
      },
      this.#isEsp ? ESP_GAP_MS : 0,
    );
    this.#stallDetector = new StallDetector({
      clock,
      transmitter: this.transmitter,
      controllers: () => listener.controllers(),
      resetLink: (why) => this.connection.reset(why),
      onUsable: setUsable,
    });
    this.#tuner = new Tuner({
      clock,
      write: (line) => this.connection.writeCommand(line),
      onStart: () => setUnusable({ status: 'offline', message: TUNING }),
      onEnd: (outcome) => {
        context.log.info(outcome);
        this.tuningOutcome = outcome;
        this.#stallDetector.opened();
      },
    });
  }

  /** Returns the data of the response. */
  async tune(cancel: boolean): Promise<object> {
    if (this.connection.listenOnlyReason) throw new Rejection(this.connection.listenOnlyReason);
    if (this.#isEsp) throw new Rejection('a ramses_esp cannot tune itself. Only the firmware evofw3 can.');
    if (cancel) {
      await this.#tuner.cancel();
      return { tuning: false };
    }
    if (this.#tuner.isRunning) throw new Rejection('the stick is already tuning.');
    if (!this.#isUsable) throw new Rejection('the stick is not connected.');
    return { tuning: true, frequency: await this.#tuner.start() };
  }

  stop(): void {
    this.#isUsable = false;
    this.connection.stop();
    this.#tuner.closed();
    this.#stallDetector.closed();
    this.transmitter.close('the port has stopped.');
  }
}
