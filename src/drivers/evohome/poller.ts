import { type Clock, DAY, MINUTE } from '../../core/time/clock.js';
import { type Poll, Poller } from '../../link/poller.js';
import { idOf, partOf } from './address.js';
import { isController, typeOf } from './codec/device-id.js';
import type { Frame } from './codec/frame.js';
import type { DeviceContext } from './devices/device-kind.js';
import { isFan, kindOf } from './devices/index.js';
import { scaledInterval } from './polling-rate.js';
import { answeredKeys, type PolledRequest, readRequest, requestKey } from './radio/read-request.js';
import type { Transmitter } from './radio/transmitter.js';
import { faultEntryRequest } from './state/fault-log.js';
import type { Topology } from './topology/topology.js';
import { topologyRequests } from './topology/topology-requests.js';

const FIRST_RETRY_MS = MINUTE;
const FAULT_LOG_INTERVAL = 5 * MINUTE;
const MODE_INTERVAL = 5 * MINUTE;
const TOPOLOGY_INTERVAL = DAY;
const DEVICE_INFO_INTERVAL = 7 * DAY;
/** The underfloor controller and the OpenTherm bridge. */
const TYPES_WITH_DEVICE_INFO = ['02', '10'];

export interface PollerParts {
  readonly clock: Clock;
  readonly topology: Topology;
  readonly transmitter: Transmitter;
  readonly deviceAt: (address: string) => DeviceContext;
  /** See `pollFactorOf`. */
  readonly pollFactorAt: (address: string) => number;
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
    const polled = addresses.filter((address) => this.#parts.pollFactorAt(address) > 0);
    const statePolls = polled.flatMap((address) => this.#scaled(address, this.#statePollsOf(address)));
    const faultLogPolls = polled
      .filter((address) => controllers.includes(address) && topology.systemOf(address) === 'evohome')
      .flatMap((id) => this.#scaled(id, [{ request: faultEntryRequest(id, 0), intervalMs: FAULT_LOG_INTERVAL }]));
    const deviceInfoPolls = polled
      .filter((address) => this.#answersDeviceInfo(address))
      .map((id) => ({ request: readRequest(id, '10E0'), intervalMs: DEVICE_INFO_INTERVAL }));
    const underfloorControllers = [...new Set(addresses.map(idOf))].flatMap((id) => topology.underfloorOf(id));
    const topologyPolls = [...addresses, ...underfloorControllers]
      .flatMap((address) => topologyRequests(address, topology))
      .map((request) => ({ request, intervalMs: TOPOLOGY_INTERVAL }));
    const modePolls = controllers.flatMap((controller) => this.#modePollsOf(controller, addresses));
    const polls = [...modePolls, ...statePolls, ...faultLogPolls, ...topologyPolls, ...deviceInfoPolls];
    this.#poller.setPolls(polls.map((each) => this.#toPoll(each)));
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

  /**
   * The mode shows what kind of controller it is, and whether its zones are off. So it is asked for first, and also if only
   * the zones are in the schema. With no polling, it is asked for as rarely as the topology.
   */
  #modePollsOf(controller: string, addresses: readonly string[]): PolledRequest[] {
    const isUsed = addresses.some((address) => idOf(address) === controller);
    if (!isUsed || this.#parts.topology.systemOf(controller) === 'programmer') return [];
    const intervalMs = scaledInterval(MODE_INTERVAL, this.#parts.pollFactorAt(controller)) || TOPOLOGY_INTERVAL;
    return [{ request: readRequest(controller, '2E04'), intervalMs }];
  }

  /** Other devices sleep, or do not answer 10E0. Some of them announce it without being asked. */
  #answersDeviceInfo(address: string): boolean {
    if (isController(address)) return partOf(address) === '' && this.#parts.topology.systemOf(address) === 'evohome';
    return TYPES_WITH_DEVICE_INFO.includes(typeOf(address)) || isFan(this.#parts.deviceAt(address));
  }

  #scaled(address: string, polls: readonly PolledRequest[]): PolledRequest[] {
    const factor = this.#parts.pollFactorAt(address);
    return polls.map(({ request, intervalMs }) => ({ request, intervalMs: scaledInterval(intervalMs, factor) }));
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
