import { type Cancel, type Clock, Timer } from '../../core/time/clock.js';
import { type Frame, makeFrame, type Verb } from '../../drivers/evohome/codec/frame.js';
import { type Message, readMessage, writePayload } from '../../drivers/evohome/codec/payload.js';
import type { Fields } from '../../drivers/evohome/codec/values.js';

const FRAME_LASTS = 10;

type Listener = (message: Message) => void;

/** The radio channel. Frames take their turn, and everyone but the sender hears them. */
export class Air {
  /** Says which frames never arrive. */
  loses: (frame: Frame) => boolean = () => false;
  readonly #timer: Timer;
  readonly #listeners = new Set<Listener>();
  readonly #waiting: { readonly frame: Frame; readonly sender: Listener | undefined }[] = [];

  constructor(clock: Clock) {
    this.#timer = new Timer(clock);
  }

  listen(listener: Listener): Cancel {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  send(frame: Frame, sender?: Listener): void {
    this.#waiting.push({ frame, sender });
    if (!this.#timer.isSet) this.#timer.set(FRAME_LASTS, () => this.#deliver());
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
    const { frame, sender } = this.#waiting.shift() ?? {};
    if (this.#waiting.length > 0) this.#timer.set(FRAME_LASTS, () => this.#deliver());
    if (!frame || this.loses(frame)) return;
    const message = readMessage(frame);
    for (const listener of this.#listeners) if (listener !== sender) listener(message);
  }
}
