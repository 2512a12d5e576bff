import { BROADCAST, type Frame, TYPE } from '../codec/max.js';

/** Notices that a device in the schema reports to another address than the gateway's, as after a wrong `max_address`. */
export class MaxPairings {
  /** By the MAX! address of a device. */
  readonly #reportsTo = new Map<string, string>();
  readonly #isInSchema: (id: string) => boolean;

  constructor(isInSchema: (id: string) => boolean) {
    this.#isInSchema = isInSchema;
  }

  receive({ type, src, dst }: Frame): void {
    // A device answers whoever asks, even to refuse.
    if (type === TYPE.ack) return;
    // A device also sends to the devices that it is linked to.
    if (this.#isInSchema(src) && dst !== BROADCAST && !this.#isInSchema(dst)) this.#reportsTo.set(src, dst);
  }

  /** Returns nothing unless the device last reported to another address. */
  whyIgnored(id: string, ownAddress: string): string | undefined {
    const other = this.#reportsTo.get(id);
    if (other === undefined || other === ownAddress) return undefined;
    return `It reports to ${other}, and the gateway's address is ${ownAddress}. If it is paired to ${other}, set the port's max_address to that.`;
  }
}
