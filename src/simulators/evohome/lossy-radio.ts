import { idBytes, unpackId } from '../../drivers/evohome/codec/device-id.js';
import type { Frame } from '../../drivers/evohome/codec/frame.js';

/** Each is the fraction of all frames to which it happens. */
export interface RadioFaults {
  readonly lost: number;
  readonly repeated: number;
  /** The number in the sender's id changes, and the checksum still fits. */
  readonly corrupted: number;
}

const NUMBER_VALUES = 2 ** 18;
/** Of the MINSTD generator. */
const MULTIPLIER = 48_271;
const MODULUS = 2 ** 31 - 1;

/** Loses, repeats and corrupts frames. The same seed gives the same faults. */
export class LossyRadio {
  readonly #faults: RadioFaults;
  #state: number;

  constructor(faults: RadioFaults, seed: number) {
    this.#faults = faults;
    this.#state = 1 + (seed % (MODULUS - 1));
  }

  /** The frames that one listener receives in place of this frame. */
  receive(frame: Frame): Frame[] {
    const { lost, repeated, corrupted } = this.#faults;
    if (this.#random() < lost) return [];
    if (this.#random() < corrupted) return [this.#withCorruptSender(frame)];
    return this.#random() < repeated ? [frame, frame] : [frame];
  }

  #withCorruptSender(frame: Frame): Frame {
    const flippedBits = 1 + Math.floor(this.#random() * (NUMBER_VALUES - 1));
    const src = unpackId(idBytes(frame.src).readUIntBE(0, 3) ^ flippedBits);
    const replace = (id: string): string => (id === frame.src ? src : id);
    const [first, second, third] = frame.addresses;
    return { ...frame, src, dst: replace(frame.dst), addresses: [replace(first), replace(second), replace(third)] };
  }

  #random(): number {
    this.#state = (this.#state * MULTIPLIER) % MODULUS;
    return this.#state / MODULUS;
  }
}
