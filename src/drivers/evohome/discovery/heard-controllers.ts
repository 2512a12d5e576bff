import { isController } from '../codec/device-id.js';
import type { Frame } from '../codec/frame.js';

/** Any transmitter in range can add an id. */
const MOST_IDS = 64;
const MOST_NAMED = 5;

/** The controllers that the stick has heard since the port started. They explain why another controller is silent. */
export class HeardControllers {
  /** By id, whether the id is certain. */
  readonly #heard = new Map<string, boolean>();
  /** The port's own controllers are always recorded, so that a full list cannot make one seem silent. */
  readonly #isOwn: (id: string) => boolean;

  constructor(isOwn: (id: string) => boolean) {
    this.#isOwn = isOwn;
  }

  /** Returns whether the result of `whySilent` may have changed. */
  receive({ src }: Frame): boolean {
    if (!isController(src) || this.#heard.get(src)) return false;
    const isKnown = this.#heard.has(src);
    if (!isKnown && this.#heard.size >= MOST_IDS && !this.#isOwn(src)) return false;
    // A corrupt id sometimes passes the checksum, so an id must be seen twice.
    this.#heard.set(src, isKnown);
    return true;
  }

  /** Returns nothing unless `id` is a controller that has never been heard, and another port's or a neighbour's has been. */
  whySilent(id: string): string | undefined {
    if (!isController(id) || this.#heard.has(id)) return undefined;
    const others = [...this.#heard]
      .flatMap(([other, isCertain]) => (isCertain && !this.#isOwn(other) ? other : []))
      .slice(0, MOST_NAMED);
    if (others.length === 0) return undefined;
    const heard =
      others.length === 1 ? `${others[0]} has. If that` : `${others.sort().join(', ')} have. If one of them`;
    return `controller ${id} has not been heard, but ${heard} is yours, correct the id in the port's "controller" option and in schema.yaml.`;
  }
}
