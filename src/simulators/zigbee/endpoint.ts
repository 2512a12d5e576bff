import type { Clock } from '../../core/time/clock.js';
import { type Attribute, attribute, CLUSTER, isQuantity, sizeOf, TYPE } from './attributes.js';
import { le } from './bytes.js';
import { COMMANDS } from './commands.js';
import { FirmwareClient } from './firmware.js';
import type { EndpointPlan } from './plans.js';

const FLASH_WRITE = 50;
const REBOOT = 1000;
const FLAG = { specific: 0x01, maker: 0x04, fromServer: 0x08, noDefaultResponse: 0x10 };
const GLOBAL = { read: 0, write: 2, configure: 6, report: 0x0a, defaultResponse: 0x0b };
const STATUS = { ok: 0, unknownCommand: 0x81, unknownAttribute: 0x86 };

/** One endpoint of a device: the cluster library, as far as the converters of the simulated models use it. */
export class SimulatedEndpoint {
  readonly plan: EndpointPlan;
  readonly groups = new Set<number>();
  /** By cluster, the targets that it is bound to, in hex. */
  readonly bindings = new Map<number, Set<string>>();
  readonly firmware: FirmwareClient;
  /** The last command that it obeyed, as cluster, id and payload in hex. */
  lastCommand = '';
  /** Set to make it refuse every command, or every request to report, with that status. */
  refusal = { commands: 0, reporting: 0 };
  readonly #attributes = new Map<string, Attribute>();
  readonly #reported = new Set<string>();
  readonly #send: (cluster: number, frame: readonly number[]) => void;
  #sequence = 0;

  constructor(
    plan: EndpointPlan,
    send: (cluster: number, frame: readonly number[]) => void,
    restart: () => void,
    clock: Clock,
  ) {
    this.plan = plan;
    this.#send = send;
    this.firmware = new FirmwareClient(
      (id, payload) => clock.after(FLASH_WRITE, () => this.say(CLUSTER.firmware, id, payload)),
      () => clock.after(REBOOT, restart),
    );
    for (const [cluster, attributes] of Object.entries(plan.serves))
      for (const [id, type, value] of attributes) this.#attributes.set(`${cluster} ${id}`, attribute(type, value));
  }

  /** Without its sign. */
  value(cluster: number, id: number): number | undefined {
    return this.#attributes.get(`${cluster} ${id}`)?.bytes.reduceRight((sum, byte) => 256 * sum + byte, 0);
  }

  /** It reports the change only if it has been bound and told to. */
  change(cluster: number, id: number, value: number): void {
    const known = this.#attributes.get(`${cluster} ${id}`);
    if (known) this.#store(cluster, id, attribute(known.type, value));
  }

  /** Sends a command of its own, as a button does. */
  say(cluster: number, id: number, payload: readonly number[] = []): void {
    const direction = cluster in this.plan.serves ? FLAG.fromServer : 0;
    this.#send(cluster, [FLAG.specific | FLAG.noDefaultResponse | direction, this.#sequence++ & 0xff, id, ...payload]);
  }

  /** A door opens, or something moves. */
  alarm(isOn: boolean): void {
    this.change(CLUSTER.zone, 2, Number(isOn));
    this.say(CLUSTER.zone, 0, [...le(Number(isOn)), 0, 23, 0, 0]);
  }

  hear(cluster: number, frame: Buffer, isForGroup = false): void {
    const [flags = 0] = frame;
    const maker = [...frame.subarray(1, flags & FLAG.maker ? 3 : 1)];
    const [sequence = 0, id = 0] = frame.subarray(1 + maker.length);
    const payload = frame.subarray(3 + maker.length);
    const reply = (kind: number, command: number, bytes: readonly number[]): void => {
      const back = (flags & FLAG.maker) | (~flags & FLAG.fromServer) | FLAG.noDefaultResponse;
      if (!isForGroup) this.#send(cluster, [kind | back, ...maker, sequence, command, ...bytes]);
    };
    const acknowledge = (status: number): void => {
      if (status || !(flags & FLAG.noDefaultResponse)) reply(0, GLOBAL.defaultResponse, [id, status]);
    };
    const command = cluster in this.plan.serves ? COMMANDS[cluster]?.[id] : undefined;
    if (!(flags & FLAG.specific)) {
      if (id === GLOBAL.read) reply(0, id + 1, this.#read(cluster, payload));
      else if (id === GLOBAL.write) reply(0, id + 2, this.#write(cluster, payload));
      else if (id === GLOBAL.configure) reply(0, id + 1, this.#configure(cluster, payload));
      else if (id !== GLOBAL.defaultResponse) acknowledge(STATUS.unknownCommand);
    } else if (cluster === CLUSTER.firmware) this.firmware.hear(id, payload);
    else if (!command || this.refusal.commands) acknowledge(this.refusal.commands || STATUS.unknownCommand);
    else {
      this.lastCommand = `${cluster.toString(16)} ${id.toString(16)} ${payload.toString('hex')}`.trim();
      const response = command(this, payload);
      if (response) reply(FLAG.specific, id, response);
      else acknowledge(STATUS.ok);
    }
  }

  #store(cluster: number, id: number, value: Attribute): void {
    const key = `${cluster} ${id}`;
    const isNews = String(value.bytes) !== String(this.#attributes.get(key)?.bytes);
    this.#attributes.set(key, value);
    if (!isNews || !this.#reported.has(key) || !this.bindings.get(cluster)?.size) return;
    const header = [FLAG.fromServer | FLAG.noDefaultResponse, this.#sequence++ & 0xff, GLOBAL.report];
    this.#send(cluster, [...header, ...le(id), value.type, ...value.bytes]);
  }

  #read(cluster: number, payload: Buffer): number[] {
    return Array.from({ length: payload.length >> 1 }, (_, n) => payload.readUInt16LE(2 * n)).flatMap((id) => {
      const known = this.#attributes.get(`${cluster} ${id}`);
      return [...le(id), ...(known ? [STATUS.ok, known.type, ...known.bytes] : [STATUS.unknownAttribute])];
    });
  }

  #write(cluster: number, payload: Buffer): number[] {
    const refused: number[] = [];
    for (let at = 0; at + 3 < payload.length; ) {
      const [id, type = TYPE.u8] = [payload.readUInt16LE(at), payload[at + 2]];
      const bytes = [...payload.subarray(at + 3, at + 3 + sizeOf(type, payload[at + 3]))];
      if (this.#attributes.has(`${cluster} ${id}`))
        this.#store(cluster, id, { type, bytes: this.plan.keeps?.(id, bytes) ?? bytes });
      else refused.push(STATUS.unknownAttribute, ...le(id));
      at += 3 + bytes.length;
    }
    return refused.length > 0 ? refused : [STATUS.ok];
  }

  #configure(cluster: number, payload: Buffer): number[] {
    if (this.refusal.reporting) return [this.refusal.reporting, ...payload.subarray(0, 3)];
    for (let at = 0; at + 8 <= payload.length; ) {
      const type = payload.readUInt8(at + 3);
      this.#reported.add(`${cluster} ${payload.readUInt16LE(at + 1)}`);
      at += 8 + (isQuantity(type) ? sizeOf(type) : 0);
    }
    return [STATUS.ok];
  }
}
