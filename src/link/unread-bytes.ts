const MOST_KEPT = 4096;
/** A byte that is not text is much stronger evidence of a wrong speed than a cut or corrupt line is. */
const BINARY_WEIGHT = 32;
/** Tab, LF, CR, and the XON that an HGI80 prints. */
const TEXT_CONTROLS = [0x09, 0x0a, 0x0d, 0x11];
const EMPTY: Buffer = Buffer.alloc(0);

function weightOf(byte: number): number {
  return (byte >= 0x20 && byte < 0x7f) || TEXT_CONTROLS.includes(byte) ? 1 : BINARY_WEIGHT;
}

/** The last bytes that a stick has sent since its last valid frame, and the last bytes that were written to it. */
export class UnreadBytes {
  #received = EMPTY;
  #written = EMPTY;
  #firstAt = 0;
  #lastAt = 0;

  get bytes(): Buffer {
    return this.#received;
  }

  /** How much garbage there is, counted in characters of text. */
  get weight(): number {
    return this.#received.reduce((sum, byte) => sum + weightOf(byte), 0);
  }

  /** The time from the first byte to the last. */
  get durationMs(): number {
    return this.#lastAt - this.#firstAt;
  }

  /** Everything that was received is a copy of what was written. */
  get isEcho(): boolean {
    return this.#received.length > 0 && this.#written.includes(this.#received);
  }

  addReceived(chunk: Buffer, now: number): void {
    if (this.#received.length === 0) this.#firstAt = now;
    this.#lastAt = now;
    this.#received = Buffer.concat([this.#received, chunk.subarray(-MOST_KEPT)]).subarray(-MOST_KEPT);
  }

  addWritten(chunk: Buffer): void {
    this.#written = Buffer.concat([this.#written, chunk]).subarray(-MOST_KEPT);
  }

  clear(): void {
    this.#received = EMPTY;
    this.#written = EMPTY;
  }
}
