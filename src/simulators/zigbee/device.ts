import type { Clock } from '../../core/time/clock.js';
import { CLUSTER, TYPE } from './attributes.js';
import { addressBytes, counted, le } from './bytes.js';
import { SimulatedEndpoint } from './endpoint.js';
import type { AttributePlan, DevicePlan } from './plans.js';

const LINK_QUALITY = 120;
const HOME_AUTOMATION = 0x0104;
const [MAINS, BATTERY] = [1, 3];

/** The node descriptor of a coordinator (0), a router (1) or an end device (2). */
export function nodeDescriptor(role: number): number[] {
  return [role, 0x40, role < 2 ? 0x8e : 0x80, ...le(0x1166), 80, ...le(160), ...le(0x2c00), ...le(160), 0];
}

export function simpleDescriptor(id: number, serves: readonly number[], sends: readonly number[]): number[] {
  const descriptor = [id, ...le(HOME_AUTOMATION), ...le(0), 1, ...counted(serves, 2), ...counted(sends, 2)];
  return [descriptor.length, ...descriptor];
}

/** A device, as the stick passes it on to its host. */
export class SimulatedDevice {
  readonly plan: DevicePlan;
  readonly address: number;
  readonly endpoints: readonly SimulatedEndpoint[];
  /** The key of the network that it has joined. */
  key: string | undefined;
  /** Off, out of range or asleep. */
  isAway = false;
  /** Whether it joins when it may. */
  isPairing = true;
  readonly #tell: (command: number, data: readonly number[]) => void;

  constructor(
    plan: DevicePlan,
    address: number,
    clock: Clock,
    tell: (command: number, data: readonly number[]) => void,
  ) {
    this.plan = plan;
    this.address = address;
    this.#tell = tell;
    const basic: AttributePlan[] = [
      [0, TYPE.u8, 3],
      [4, TYPE.text, plan.maker],
      [5, TYPE.text, plan.model],
      [7, TYPE.enum8, plan.isMains ? MAINS : BATTERY],
      [0x4000, TYPE.text, '1.0'],
    ];
    this.endpoints = plan.endpoints.map(({ serves, ...rest }, n) => {
      const all = { [CLUSTER.basic]: basic, [CLUSTER.identify]: [], ...serves };
      const send = (cluster: number, frame: readonly number[]): void => {
        const origin = [0, 0, ...le(cluster), ...le(address), n + 1, 1, 0, LINK_QUALITY, 0, ...le(0, 5)];
        tell(0x4481, [...origin, frame.length, ...frame, ...le(address), 29]);
      };
      return new SimulatedEndpoint({ serves: all, ...rest }, send, () => this.announce(), clock);
    });
  }

  /** Its row in a neighbour table. */
  get asNeighbour(): number[] {
    const [role, relation] = this.plan.isMains ? [0b0101, 2] : [0b0010, 1];
    return [
      ...le(0, 8),
      ...addressBytes(this.plan.ieee),
      ...le(this.address),
      role | (relation << 4),
      2,
      1,
      LINK_QUALITY,
    ];
  }

  join(key: string): void {
    [this.key, this.isPairing] = [key, false];
    this.#tell(0x45ca, [...le(this.address), ...addressBytes(this.plan.ieee), 0, 0]);
    this.announce();
  }

  /** As it does when it gets power. */
  announce(): void {
    this.#tell(0x45c1, [
      ...le(this.address),
      ...le(this.address),
      ...addressBytes(this.plan.ieee),
      this.plan.isMains ? 0x8e : 0x80,
    ]);
  }

  leave(): void {
    this.#tell(0x45c9, [...le(this.address), ...addressBytes(this.plan.ieee), 0, 0, 0]);
    this.key = undefined;
    for (const { bindings, groups } of this.endpoints) for (const table of [bindings, groups]) table.clear();
  }

  /** A request of the device profile, by its command to the stick, less the address at its start. */
  hear(command: number, data: Buffer): void {
    const answer = (...bytes: readonly number[]): void =>
      this.#tell(command + 0x2080, [...le(this.address), 0, ...bytes]);
    const own = le(this.address);
    if (command === 0x2502) answer(...own, ...nodeDescriptor(this.plan.isMains ? 1 : 2));
    if (command === 0x2505)
      answer(
        ...own,
        ...counted(
          this.endpoints.map((_, n) => n + 1),
          1,
        ),
      );
    if (command === 0x2504) {
      const { serves = {}, sends = [] } = this.endpoints[data.readUInt8(2) - 1]?.plan ?? {};
      answer(...own, ...simpleDescriptor(data.readUInt8(2), Object.keys(serves).map(Number), sends));
    }
    if (command === 0x2521 || command === 0x2522) {
      const [{ bindings } = { bindings: new Map() }, cluster] = [
        this.endpoints[data.readUInt8(8) - 1],
        data.readUInt16LE(9),
      ];
      const targets = bindings.get(cluster) ?? new Set();
      targets[command === 0x2521 ? 'add' : 'delete'](data.toString('hex', 11));
      bindings.set(cluster, targets);
      answer();
    }
    if (command === 0x2531) answer(0, 0, 0);
    if (command === 0x2534) {
      answer();
      this.leave();
    }
  }
}
