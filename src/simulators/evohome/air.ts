import { type Cancel, type Clock, Timer } from '../../core/time/clock.js';
import { type Frame, makeFrame, type Verb } from '../../drivers/evohome/codec/frame.js';
import { type Message, readMessage, writePayload } from '../../drivers/evohome/codec/payload.js';
import type { Fields } from '../../drivers/evohome/codec/values.js';
import type { LossyRadio } from './lossy-radio.js';

const FRAME_DURATION_MS = 10;

type Listener = (message: Message) => void;

/** The radio channel. It delivers one frame at a time, to every listener except the sender. */
export class Air {
  /** Returns whether a frame is lost. */
  dropsFrame: (frame: Frame) => boolean = () => false;
  /** Absent if every frame arrives as it was sent. */
  radio: LossyRadio | undefined;
  readonly #timer: Timer;
  readonly #listeners = new Set<Listener>();
  readonly #queue: { readonly frame: Frame; readonly sender: Listener | undefined }[] = [];

  constructor(clock: Clock) {
    this.#timer = new Timer(clock);
  }

  listen(listener: Listener): Cancel {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  send(frame: Frame, sender?: Listener): void {
    this.#queue.push({ frame, sender });
    if (!this.#timer.isSet) this.#timer.set(FRAME_DURATION_MS, () => this.#deliver());
  }

  sendFields(verb: Verb, src: string, dst: string, code: string, index: number, fields: Fields): void {
    this.send(makeFrame(verb, src, dst, code, writePayload(code, index, fields)));
  }

  announce(src: string, code: string, index: number, fields: Fields): void {
    this.sendFields('I', src, src, code, index, fields);
  }

  stop(): void {
    this.#listeners.clear();
    this.#timer.clear();
  }

  #deliver(): void {
    const { frame, sender } = this.#queue.shift() ?? {};
    if (this.#queue.length > 0) this.#timer.set(FRAME_DURATION_MS, () => this.#deliver());
    if (!frame || this.dropsFrame(frame)) return;
    const message = readMessage(frame);
    for (const listener of this.#listeners) {
      if (listener === sender) continue;
      for (const received of this.radio?.receive(frame).map(readMessage) ?? [message]) listener(received);
    }
  }
}
