import type { MqttClient } from 'mqtt';
import type { Pinger } from './pinger.js';

/** In bytes. A broker that took the gateway's CONNECT is taken to accept a packet of this size. */
const ALWAYS_FITS = 128;
const NO_LIMIT = Number.POSITIVE_INFINITY;
/** The first loss may be an outage, and the second may be a coincidence. */
const LOSSES_THAT_PROVE_A_LIMIT = 3;

export type Admission = 'send' | 'wait' | 'too large';

interface WaitingMessage {
  readonly size: number;
  send(): void;
}

/**
 * The largest packet that the broker takes. An MQTT 5 broker announces it. Any other broker just closes the connection.
 *
 * So a ping follows each packet that is the largest so far. If the connection ends before the answer, the next
 * connection sends its large packets in trials, from small to large, with a ping before and after each trial. The first
 * trials double the size. After a second loss each trial has one size, and a third loss shows which size is too large.
 */
export class PacketLimit {
  readonly #pinger: Pinger;
  readonly #waiting = new Map<string, WaitingMessage>();
  #afterTrials: (() => void) | undefined;
  #propertiesSize = 0;
  #announced = NO_LIMIT;
  /** The largest size that the broker has read. */
  #accepted = ALWAYS_FITS;
  /** The smallest size that is known to end the connection. */
  #refused = NO_LIMIT;
  /** The largest size that was sent, and whose ping is unanswered. */
  #unconfirmed = 0;
  #confirmation: Promise<void> | undefined;
  #losses = 0;
  #sizeAtLastLoss = 0;
  #trialSize = 0;
  #isTrying = false;

  constructor(pinger: Pinger) {
    this.#pinger = pinger;
  }

  /** For the log, once a packet is too large. */
  get cause(): string {
    const fix = 'Raise the limit (max_packet_size in Mosquitto).';
    if (this.#refused > this.#announced) {
      return `the broker takes packets of at most ${this.#announced} bytes, so larger messages are not published. ${fix}`;
    }
    return `the broker closes the connection at a packet of ${this.#refused} bytes, and took one of ${this.#accepted}, so messages that large are not published. ${fix} If it has no limit, let the gateway's user write these topics in its access list (ACL).`;
  }

  /** The size of a PUBLISH packet. */
  sizeOf(topic: string, payload: string, qos: 0 | 1): number {
    const rest = 2 + Buffer.byteLength(topic) + 2 * qos + this.#propertiesSize + Buffer.byteLength(payload);
    if (rest < 2 ** 7) return rest + 2;
    if (rest < 2 ** 14) return rest + 3;
    return rest + (rest < 2 ** 21 ? 4 : 5);
  }

  /** The payload bytes that are sure to fit on this topic, once a packet is too large. */
  roomOn(topic: string): number {
    const size = this.#refused > this.#announced ? this.#announced : this.#accepted;
    const longerLengthField = 3;
    return size - this.sizeOf(topic, '', 1) - longerLengthField;
  }

  /** After `send`, publish at once. After `wait`, call `hold`. */
  admit(size: number): Admission {
    if (size <= this.#accepted) return 'send';
    if (size > this.#announced || size >= this.#refused) return 'too large';
    if (this.#losses > 0 && size > this.#trialSize) return 'wait';
    if (size > this.#unconfirmed) {
      this.#unconfirmed = size;
      this.#confirmation = this.#confirm(size);
    }
    return 'send';
  }

  /** Calls `send` when it is the turn of this size, unless the connection ends first. */
  hold(topic: string, size: number, send: () => void): void {
    this.#waiting.set(topic, { size, send });
    if (!this.#isTrying) void this.#runTrials();
  }

  isHolding(topic: string): boolean {
    return this.#waiting.has(topic);
  }

  /** Returns false if no trials are running. Otherwise it calls `action` after them, unless the connection ends first. */
  deferDuringTrials(action: () => void): boolean {
    if (this.#isTrying) this.#afterTrials = action;
    return this.#isTrying;
  }

  resume(client: MqttClient): void {
    this.#propertiesSize = client.options.protocolVersion === 5 ? 1 : 0;
    this.#announced = client.serverProperties?.maximumPacketSize ?? NO_LIMIT;
    this.#accepted = Math.min(this.#accepted, this.#announced);
    if (this.#sizeAtLastLoss > this.#announced) this.#forgetLosses();
  }

  /** Call it when the connection ends. Returns whether it ended in a trial. */
  suspend(): boolean {
    const wasInTrial = this.#losses > 0 && this.#unconfirmed > 0;
    if (this.#unconfirmed > 0) {
      this.#losses++;
      this.#sizeAtLastLoss = this.#unconfirmed;
      if (this.#losses >= LOSSES_THAT_PROVE_A_LIMIT) this.#refused = this.#unconfirmed;
    }
    // The broker may come back with a lower limit.
    if (!wasInTrial) this.#accepted = ALWAYS_FITS;
    this.#unconfirmed = 0;
    this.#trialSize = 0;
    this.#afterTrials = undefined;
    this.#waiting.clear();
    return wasInTrial;
  }

  /** Allows another trial of the size that was too large. If the limit is still there, that costs one connection. */
  retry(): void {
    this.#refused = NO_LIMIT;
  }

  #forgetLosses(): void {
    this.#losses = 0;
    this.#sizeAtLastLoss = 0;
    this.#refused = NO_LIMIT;
  }

  async #confirm(size: number): Promise<void> {
    // The caller publishes first. It may go on to publish a larger packet, whose ping then serves for both.
    await Promise.resolve();
    if (size !== this.#unconfirmed || !(await this.#pinger.ping())) return;
    this.#accepted = Math.max(this.#accepted, size);
    if (this.#unconfirmed === size) this.#unconfirmed = 0;
    if (size >= this.#sizeAtLastLoss) this.#forgetLosses();
  }

  async #runTrials(): Promise<void> {
    this.#isTrying = true;
    await this.#confirmation;
    while (this.#waiting.size > 0 && (await this.#pinger.ping())) {
      this.#trialSize = this.#nextTrialSize();
      for (const [topic, { size, send }] of [...this.#waiting]) {
        if (size > this.#trialSize) continue;
        this.#waiting.delete(topic);
        send();
      }
      this.#trialSize = 0;
      await this.#confirmation;
    }
    this.#isTrying = false;
    const action = this.#afterTrials;
    this.#afterTrials = undefined;
    action?.();
  }

  #nextTrialSize(): number {
    if (this.#losses === 0) return NO_LIMIT;
    let smallest = NO_LIMIT;
    for (const { size } of this.#waiting.values()) smallest = Math.min(smallest, size);
    return this.#losses === 1 ? Math.max(smallest, 2 * this.#accepted) : smallest;
  }
}
