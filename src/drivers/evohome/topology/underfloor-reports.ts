import { typeOf } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Topology } from './topology.js';
import { learnCircuit, learnUnderfloorController } from './topology-updates.js';

/** Any transmitter in range can add an id. */
const MAX_HELD = 64;

/**
 * An underfloor controller adds itself to the topology, and is then polled. A corrupt id must not do that, so the first
 * report of an unknown id is held until a second report has the same id.
 */
export class UnderfloorReports {
  readonly #topology: Topology;
  /** By id. The value is absent once the report has been used. */
  readonly #firstReports = new Map<string, Message | undefined>();

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  /** The message must be a reply or an announcement. `controllers` are the port's. */
  receive(message: Message, controllers: readonly string[]): void {
    const { src } = message;
    // Discovery passes a message a second time once the port's controller is known.
    if (typeOf(src) !== '02' || this.#firstReports.get(src) === message) return;
    const topology = this.#topology;
    const isKnown = this.#firstReports.has(src) || topology.isInSchema(src) || topology.membershipOf(src) !== undefined;
    const held = this.#firstReports.get(src);
    this.#firstReports.set(src, isKnown ? undefined : message);
    if (this.#firstReports.size > MAX_HELD) this.#firstReports.delete(this.#firstReports.keys().next().value ?? '');
    if (!isKnown) return;
    for (const report of held ? [held, message] : [message]) {
      learnCircuit(topology, report, controllers);
      if (controllers.includes(report.dst)) learnUnderfloorController(topology, report);
    }
  }
}
