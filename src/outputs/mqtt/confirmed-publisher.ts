import type { MqttClient } from 'mqtt';
import { codeOf } from '../../core/errors.js';
import type { PacketLimit } from './packet-limit.js';

/** The PUBACK code with which Mosquitto refuses a payload above its `message_size_limit`. */
const PACKET_TOO_LARGE = 0x95;
/** MQTT 5 does not list that code for a PUBACK, so MQTT.js ends the connection with this error. */
const UNLISTED_CODE = /invalid puback reason code/i;
/** A message that was unconfirmed at the end of so many connections may be what ends them. It then gets QoS 0. */
const MAX_ATTEMPTS = 4;

export interface Refusal {
  /** The reason code of MQTT 5. */
  readonly code: unknown;
  readonly reason: string;
}

/** `too large` means that it was not sent. */
export type Outcome = 'taken' | 'too large' | 'interrupted' | Refusal;

export interface Message {
  readonly topic: string;
  readonly payload: string;
  readonly retain?: boolean;
  /** Whether it waits through an outage. Otherwise it ends as `interrupted`. */
  readonly isKept?: boolean;
}

interface Pending extends Message {
  attempts: number;
  onEnd(outcome: Outcome): void;
}

/**
 * Publishes at QoS 1, in order, or at QoS 0 if the broker has no other. An MQTT 5 broker may disconnect a client that
 * has more unconfirmed messages than its Receive Maximum, and MQTT.js does not keep to that limit.
 */
export class ConfirmedPublisher {
  readonly #limit: PacketLimit;
  readonly #unconfirmed = new Set<Pending>();
  #waiting: Pending[] = [];
  #client: MqttClient | undefined;

  constructor(limit: PacketLimit) {
    this.#limit = limit;
  }

  /** Whether a message would be sent at once. */
  get isIdle(): boolean {
    return this.#waiting.length === 0 && this.#unconfirmed.size === 0;
  }

  publish(message: Message): Promise<Outcome> {
    return new Promise((onEnd) => {
      this.#waiting.push({ ...message, attempts: 0, onEnd });
      this.#sendWaiting();
    });
  }

  resume(client: MqttClient): void {
    this.#client = client;
    this.#sendWaiting();
  }

  /** Call it when the connection ends. MQTT.js would send its stored messages again, also one that ends each connection. */
  suspend(client: MqttClient, error: Error | undefined): void {
    const [oldest] = this.#unconfirmed;
    if (oldest && error && UNLISTED_CODE.test(error.message)) {
      this.#unconfirmed.delete(oldest);
      oldest.onEnd({ code: PACKET_TOO_LARGE, reason: 'Packet too large' });
    }
    const pending = [...this.#unconfirmed, ...this.#waiting];
    this.#client = undefined;
    this.#unconfirmed.clear();
    for (const id of Object.keys(client.outgoing)) client.removeOutgoingMessage(Number(id));
    this.#waiting = pending.filter(({ isKept }) => isKept);
    for (const { isKept, onEnd } of pending) if (!isKept) onEnd('interrupted');
  }

  #sendWaiting(): void {
    const client = this.#client;
    if (!client) return;
    const { receiveMaximum = Number.POSITIVE_INFINITY, maximumQoS } = client.serverProperties ?? {};
    while (this.#waiting[0] && this.#unconfirmed.size < receiveMaximum) {
      const [message] = this.#waiting;
      const qos = maximumQoS === 0 || message.attempts >= MAX_ATTEMPTS ? 0 : 1;
      const size = this.#limit.sizeOf(message.topic, message.payload, qos);
      const admission = this.#limit.admit(size);
      if (admission === 'wait') {
        this.#limit.hold(message.topic, size, () => this.#sendWaiting());
        return;
      }
      this.#waiting.shift();
      if (admission === 'send') this.#send(client, message, qos);
      else message.onEnd(admission);
    }
  }

  #send(client: MqttClient, message: Pending, qos: 0 | 1): void {
    const { topic, payload, onEnd } = message;
    const retain = message.retain && client.serverProperties?.retainAvailable !== false;
    if (qos === 0) {
      client.publish(topic, payload, { retain });
      onEnd('taken');
      return;
    }
    message.attempts++;
    this.#unconfirmed.add(message);
    client.publish(topic, payload, { qos, retain }, (error) => {
      if (!this.#unconfirmed.delete(message)) return;
      onEnd(error ? { code: codeOf(error), reason: error.message.replace('Publish error: ', '') } : 'taken');
      queueMicrotask(() => this.#sendWaiting());
    });
  }
}

/** Mosquitto's manual gives the code 0x83, "implementation specific error", for its `message_size_limit`. */
export function isAboutSize({ code }: Refusal): boolean {
  return code === PACKET_TOO_LARGE || code === 0x83;
}

/** For the log. */
export function causeOfRefusal(refusal: Refusal): string {
  const fix = isAboutSize(refusal)
    ? 'Raise its limit on the size of a message (message_size_limit in Mosquitto).'
    : "Let the gateway's user write these topics in the broker's access list (ACL).";
  return `the broker refuses messages from the gateway (${refusal.reason}). ${fix}`;
}
