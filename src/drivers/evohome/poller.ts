import { type Clock, DAY, MINUTE } from '../../core/time/clock.js';
import { type Poll, Poller } from '../../link/poller.js';
import { idOf } from './address.js';
import type { Frame } from './codec/frame.js';
import type { DeviceContext } from './devices/device-kind.js';
import { kindOf } from './devices/index.js';
import { answeredKeys, type PolledRequest, requestKey } from './radio/read-request.js';
import type { Transmitter } from './radio/transmitter.js';
import { faultEntryRequest } from './state/fault-log.js';
import type { Topology } from './topology/topology.js';
import { topologyRequests } from './topology/topology-requests.js';

const FIRST_RETRY_MS = MINUTE;
const FAULT_LOG_INTERVAL = 5 * MINUTE;
const TOPOLOGY_INTERVAL = DAY;

export interface PollerParts {
  readonly clock: Clock;
  readonly topology: Topology;
  readonly transmitter: Transmitter;
  readonly deviceAt: (address: string) => DeviceContext;
}

/** Says what to poll, and which received frames count as answers. The shared `Poller` does the timing. */
export class EvohomePoller {
  readonly #parts: PollerParts;
  readonly #poller: Poller;

  constructor(parts: PollerParts) {
    this.#parts = parts;
    this.#poller = new Poller(parts.clock, FIRST_RETRY_MS);
  }

  /** `addresses` are those in the schema. Call it again when the polls of a device may have changed. */
  setAddresses(addresses: readonly string[], controllers: readonly string[]): void {
    const { topology } = this.#parts;
    const statePolls = addresses.flatMap((address) => this.#statePollsOf(address));
    const faultLogPolls = addresses
      .filter((address) => controllers.includes(address))
      .map((controller) => ({ request: faultEntryRequest(controller, 0), intervalMs: FAULT_LOG_INTERVAL }));
    const underfloorControllers = [...new Set(addresses.map(idOf))].flatMap((id) => topology.underfloorOf(id));
    const topologyPolls = [...addresses, ...underfloorControllers]
      .flatMap((address) => topologyRequests(address, topology))
      .map((request) => ({ request, intervalMs: TOPOLOGY_INTERVAL }));
    this.#poller.setPolls([...statePolls, ...faultLogPolls, ...topologyPolls].map((polled) => this.#toPoll(polled)));
  }

  start(): void {
    this.#poller.start();
  }

  stop(): void {
    this.#poller.stop();
  }

  /** A reply or an announcement from one of the port's devices postpones the polls that it answers, whoever asked. */
  receive(frame: Frame): void {
    for (const key of answeredKeys(frame)) this.#poller.markAnswered(key);
  }

  hasBeenAnswered(request: Frame): boolean {
    return this.#poller.hasBeenAnswered(requestKey(request));
  }

  /**
   * The requests that read a device's state now. The first poll is always included. The others are included only if
   * the device has answered them before, and they are polled at least once a day.
   */
  refreshRequests(address: string): Frame[] {
    const isSupported = ({ request, intervalMs }: PolledRequest): boolean =>
      intervalMs <= DAY && this.hasBeenAnswered(request);
    return this.#statePollsOf(address)
      .filter((polled, index) => index === 0 || isSupported(polled))
      .map(({ request }) => request);
  }

  #statePollsOf(address: string): PolledRequest[] {
    const device = this.#parts.deviceAt(address);
    return kindOf(device).polls?.(device) ?? [];
  }

  /** The first attempt has a higher priority, so that the state is complete soon after a start. */
  #toPoll({ request, intervalMs }: PolledRequest): Poll {
    return {
      key: requestKey(request),
      intervalMs,
      run: ({ isFirst }) => this.#parts.transmitter.send(request, isFirst ? 'discovery' : 'poll'),
    };
  }
}
