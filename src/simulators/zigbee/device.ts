import type { Clock } from '../../core/time/clock.js';
import { CLUSTER, TYPE } from './attributes.js';
import { addressBytes, listBytes, littleEndian } from './bytes.js';
import { SimulatedEndpoint } from './endpoint.js';
import type { AttributePlan, DevicePlan } from './plans.js';
import { OK, type SendToHost, ZNP_EVENT, ZNP_REQUEST, zdoResponseTo } from './znp.js';

export const NODE_TYPE = { coordinator: 0, router: 1, endDevice: 2 };
const CAPABILITIES = { mains: 0x8e, battery: 0x80 };
const POWER_SOURCE = { mains: 1, battery: 3 };
const LINK_QUALITY = 120;
const HOME_AUTOMATION_PROFILE = 0x0104;

export function nodeDescriptor(nodeType: number): number[] {
  const capabilities = nodeType === NODE_TYPE.endDevice ? CAPABILITIES.battery : CAPABILITIES.mains;
  const manufacturer = littleEndian(0x1166);
  const transferSize = littleEndian(160);
  const serverMask = littleEndian(0x2c00);
  return [nodeType, 0x40, capabilities, ...manufacturer, 80, ...transferSize, ...serverMask, ...transferSize, 0];
}

export function simpleDescriptor(
  endpointId: number,
  inputClusters: readonly number[],
  outputClusters: readonly number[],
): number[] {
  const header = [endpointId, ...littleEndian(HOME_AUTOMATION_PROFILE), ...littleEndian(0), 1];
  const descriptor = [...header, ...listBytes(inputClusters, 2), ...listBytes(outputClusters, 2)];
  return [descriptor.length, ...descriptor];
}

/** One device. It sends its messages in the form in which the stick passes them to the host. */
export class SimulatedDevice {
  readonly plan: DevicePlan;
  /** The 16-bit network address. */
  readonly address: number;
  readonly endpoints: readonly SimulatedEndpoint[];
  /** The key of the network that the device has joined. */
  key: string | undefined;
  /** The device is switched off, out of range or asleep. */
  isUnreachable = false;
  /** The device joins as soon as the network permits it. */
  isPairing = true;
  readonly #sendToHost: SendToHost;

  constructor(plan: DevicePlan, address: number, clock: Clock, sendToHost: SendToHost) {
    this.plan = plan;
    this.address = address;
    this.#sendToHost = sendToHost;
    const basicAttributes: AttributePlan[] = [
      [0, TYPE.u8, 3],
      [4, TYPE.text, plan.manufacturer],
      [5, TYPE.text, plan.model],
      [7, TYPE.enum8, plan.isMains ? POWER_SOURCE.mains : POWER_SOURCE.battery],
      [0x4000, TYPE.text, '1.0'],
    ];
    this.endpoints = plan.endpoints.map((endpoint, index) => {
      const inputClusters = { [CLUSTER.basic]: basicAttributes, [CLUSTER.identify]: [], ...endpoint.inputClusters };
      const send = (cluster: number, frame: readonly number[]): void => this.#sendFrame(index + 1, cluster, frame);
      return new SimulatedEndpoint({ ...endpoint, inputClusters }, send, () => this.announce(), clock);
    });
  }

  get neighbourTableRow(): number[] {
    // A mains device is a router that always listens, and a sibling. A battery device is an end device, and a child.
    const type = this.plan.isMains ? 0b0101 : 0b0010;
    const relation = this.plan.isMains ? 2 : 1;
    const addresses = [...addressBytes(this.plan.ieee), ...littleEndian(this.address)];
    return [...littleEndian(0, 8), ...addresses, type | (relation << 4), 2, 1, LINK_QUALITY];
  }

  /** The network address, and then the IEEE address. */
  get #bothAddresses(): number[] {
    return [...littleEndian(this.address), ...addressBytes(this.plan.ieee)];
  }

  join(key: string): void {
    this.key = key;
    this.isPairing = false;
    this.#sendToHost(ZNP_EVENT.deviceJoined, [...this.#bothAddresses, 0, 0]);
    this.announce();
  }

  /** A device announces itself when it is switched on. */
  announce(): void {
    const capabilities = this.plan.isMains ? CAPABILITIES.mains : CAPABILITIES.battery;
    this.#sendToHost(ZNP_EVENT.deviceAnnounced, [...littleEndian(this.address), ...this.#bothAddresses, capabilities]);
  }

  leave(): void {
    this.#sendToHost(ZNP_EVENT.deviceLeft, [...this.#bothAddresses, 0, 0, 0]);
    this.key = undefined;
    for (const { bindings, groups } of this.endpoints) {
      bindings.clear();
      groups.clear();
    }
  }

  /** `data` is the request's data without the address at its start. */
  handleZdoRequest(command: number, data: Buffer): void {
    const address = littleEndian(this.address);
    const respond = (...bytes: readonly number[]): void =>
      this.#sendToHost(zdoResponseTo(command), [...address, OK, ...bytes]);
    switch (command) {
      case ZNP_REQUEST.nodeDescriptor:
        respond(...address, ...nodeDescriptor(this.plan.isMains ? NODE_TYPE.router : NODE_TYPE.endDevice));
        break;
      case ZNP_REQUEST.activeEndpoints: {
        const endpointIds = this.endpoints.map((_, index) => index + 1);
        respond(...address, ...listBytes(endpointIds, 1));
        break;
      }
      case ZNP_REQUEST.simpleDescriptor: {
        const endpointId = data.readUInt8(2);
        const { inputClusters = {}, outputClusters = [] } = this.endpoints[endpointId - 1]?.plan ?? {};
        respond(...address, ...simpleDescriptor(endpointId, Object.keys(inputClusters).map(Number), outputClusters));
        break;
      }
      case ZNP_REQUEST.bind:
      case ZNP_REQUEST.unbind:
        this.#changeBinding(command === ZNP_REQUEST.bind, data);
        respond();
        break;
      case ZNP_REQUEST.neighbourTable:
        respond(0, 0, 0);
        break;
      case ZNP_REQUEST.leave:
        respond();
        this.leave();
    }
  }

  #changeBinding(isBinding: boolean, data: Buffer): void {
    const endpoint = this.endpoints[data.readUInt8(8) - 1];
    const cluster = data.readUInt16LE(9);
    const target = data.toString('hex', 11);
    const targets = endpoint?.bindings.get(cluster) ?? new Set();
    if (isBinding) targets.add(target);
    else targets.delete(target);
    endpoint?.bindings.set(cluster, targets);
  }

  #sendFrame(endpointId: number, cluster: number, frame: readonly number[]): void {
    const address = littleEndian(this.address);
    const header = [
      0,
      0,
      ...littleEndian(cluster),
      ...address,
      endpointId,
      1,
      0,
      LINK_QUALITY,
      0,
      ...littleEndian(0, 5),
    ];
    this.#sendToHost(ZNP_EVENT.incomingMessage, [...header, frame.length, ...frame, ...address, 29]);
  }
}
