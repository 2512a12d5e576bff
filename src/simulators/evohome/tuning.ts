/** The frequency register with which evofw3 starts, for 868.3 MHz. */
const DEFAULT_FREQUENCY = 0x21656a;
const STEP = 0x10;
/** A real stick searches for both edges of the band, with timeouts. This one takes a step with each valid frame. */
const STEPS = 30;

/** The `!F` commands of evofw3. */
export class Tuning {
  /** The frequency to which the search leads. */
  bestFrequency = DEFAULT_FREQUENCY + 0x23;
  /** The frequency that the stick has after a reset. */
  savedFrequency = DEFAULT_FREQUENCY;
  #frequency = DEFAULT_FREQUENCY;
  #frequencyBefore = DEFAULT_FREQUENCY;
  #stepsLeft = 0;

  get isRunning(): boolean {
    return this.#stepsLeft > 0;
  }

  /** Opening the port resets a Nano, and does not reset a stick with native USB. */
  reset(): void {
    this.#stepsLeft = 0;
    this.#frequency = this.savedFrequency;
  }

  /** Returns the line that the stick prints, if any. */
  command(line: string): string | undefined {
    if (line === '!F') return `# !F F=${this.#frequency.toString(16)}${this.isRunning ? ' tuning' : ''}`;
    if (line === '!FS') {
      this.savedFrequency = this.#frequency;
      return `# !F Saved F=${this.#frequency.toString(16)}`;
    }
    if (line === '!FA' && this.isRunning) {
      this.#stepsLeft = 0;
      return this.#setFrequency(this.#frequencyBefore);
    }
    if (line !== '!FT') return undefined;
    if (!this.isRunning) {
      this.#frequencyBefore = this.#frequency;
      this.#stepsLeft = STEPS;
    }
    return '# !F Tune';
  }

  /** Call it for each frame that the stick prints, also for an echo. Returns the line that follows the frame, if any. */
  step(): string | undefined {
    if (!this.isRunning) return undefined;
    this.#stepsLeft--;
    return this.#setFrequency(this.isRunning ? this.#frequency - STEP : this.bestFrequency);
  }

  #setFrequency(frequency: number): string {
    this.#frequency = frequency;
    return `# !c 0d ${frequency.toString(16).replace(/(..)(..)(..)/, '$1 $2 $3')}`;
  }
}
