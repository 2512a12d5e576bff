import type { PortContext } from '../../core/ports/port-context.js';
import { typeOf } from './codec/device-id.js';
import type { Frame } from './codec/frame.js';
import { nameOfCode } from './codec/messages/index.js';
import { type Message, payloadOf } from './codec/payload.js';
import type { Discovery } from './discovery/index.js';
import type { KeyPresses } from './key-presses.js';
import type { EvohomePoller } from './poller.js';
import type { Transmitter } from './radio/transmitter.js';
import type { FaultLog } from './state/fault-log.js';
import type { Readings } from './state/readings.js';
import type { Eavesdropper } from './topology/eavesdropper.js';
import type { Topology } from './topology/topology.js';
import { learnFromController } from './topology/topology-updates.js';
import { UnderfloorReports } from './topology/underfloor-reports.js';

export interface RouterParts {
  readonly context: PortContext;
  readonly isListenOnly: boolean;
  readonly transmitter: Transmitter;
  readonly discovery: Discovery;
  readonly topology: Topology;
  readonly eavesdropper: Eavesdropper | undefined;
  readonly poller: EvohomePoller;
  readonly readings: Readings;
  readonly faultLog: FaultLog;
  readonly keyPresses: KeyPresses;
}

/** Passes each received message to the parts of the port that use it. */
export class DeviceRouter {
  readonly #parts: RouterParts;
  readonly #underfloorReports: UnderfloorReports;

  constructor(parts: RouterParts) {
    this.#parts = parts;
    this.#underfloorReports = new UnderfloorReports(parts.topology);
  }

  receive(message: Message): void {
    const { context, transmitter, discovery, keyPresses } = this.#parts;
    const { verb, code, src, dst } = message;
    const isEcho = transmitter.receive(message);
    this.updateState(message, isEcho);
    keyPresses.receive(message, isEcho);
    discovery.receive(message);
    // A neighbour's traffic is not traced. Another gateway's frames to the port's devices are.
    if (isEcho || this.#isOwnDevice(src) || (typeOf(src) === '18' && this.#isOwnDevice(dst)))
      context.trace(() => ({ verb, code, name: nameOfCode(code), src, dst, payload: payloadOf(message) }));
  }

  /** Discovery calls this a second time for the messages that arrived before the port's controller was known. */
  updateState(message: Message, isEcho: boolean): void {
    const { isListenOnly, transmitter, discovery, topology, eavesdropper, poller, readings, faultLog } = this.#parts;
    const { controllers } = discovery;
    const { verb, src } = message;
    const isFromController = controllers.includes(src);
    const isReport = !isEcho && (verb === 'I' || verb === 'RP');
    if (isReport) {
      if (isFromController || topology.isInSchema(src) || topology.membershipOf(src)) poller.receive(message);
      if (isFromController) learnFromController(topology, message);
      else this.#underfloorReports.receive(message, controllers);
    }
    eavesdropper?.receive(message, controllers);
    readings.receive(message, isEcho);
    if (isReport && isFromController)
      faultLog.receive(message, isListenOnly ? undefined : (request: Frame) => transmitter.send(request, 'poll'));
  }

  #isOwnDevice(id: string): boolean {
    return this.#parts.topology.isInSchema(id) || this.#parts.discovery.controllers.includes(id);
  }
}
