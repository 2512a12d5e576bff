import type { IPublishPacket } from 'mqtt';

const PACKETS_KEPT = 100;

/** Recognises a QoS 1 message that a broker sends again on the same connection, because its PUBACK was slow. */
export class Redeliveries {
  readonly #recentIds: number[] = [];

  isRedelivery({ messageId, dup }: IPublishPacket): boolean {
    if (messageId === undefined) return false;
    if (dup && this.#recentIds.includes(messageId)) return true;
    this.#recentIds.push(messageId);
    if (this.#recentIds.length > PACKETS_KEPT) this.#recentIds.shift();
    return false;
  }
}
