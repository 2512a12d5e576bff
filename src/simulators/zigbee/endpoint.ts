import type { Clock } from '../../core/time/clock.js';
import { type Attribute, attribute, CLUSTER, isQuantity, sizeOf } from './attributes.js';
import { littleEndian } from './bytes.js';
import { CLUSTER_COMMANDS } from './cluster-commands.js';
import { FirmwareClient } from './firmware.js';
import { ON_OFF_ATTRIBUTE, ON_WITH_TIMED_OFF, OnOffServer } from './on-off.js';
import type { EndpointPlan } from './plans.js';

const FLASH_WRITE_TIME = 50;
const REBOOT_TIME = 1000;
const LOAD_WATTS = 60;
const FLAG = { specific: 0x01, manufacturerSpecific: 0x04, fromServer: 0x08, noDefaultResponse: 0x10 };
const GLOBAL_COMMAND = { read: 0, write: 2, configure: 6, report: 0x0a, defaultResponse: 0x0b };
const STATUS = { ok: 0, unknownCommand: 0x81, unknownAttribute: 0x86 };

/** One endpoint of a device. It implements as much of the Zigbee Cluster Library as the simulated models need. */
export class SimulatedEndpoint {
  readonly plan: EndpointPlan;
  readonly groups = new Set<number>();
  /** By cluster, the targets that the endpoint is bound to, in hex. */
  readonly bindings = new Map<number, Set<string>>();
  readonly firmware: FirmwareClient;
  readonly onOff: OnOffServer;
  /** The last command that was carried out: its cluster, id and payload, in hex. */
  lastCommand = '';
  /** Set a status here to refuse every command, or every reporting configuration, with that status. */
  errorStatus = { commands: 0, reporting: 0 };
  readonly #attributes = new Map<string, Attribute>();
  readonly #attributesToReport = new Set<string>();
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
      (id, payload) => clock.after(FLASH_WRITE_TIME, () => this.say(CLUSTER.firmware, id, payload)),
      () => clock.after(REBOOT_TIME, restart),
    );
    this.onOff = new OnOffServer(clock, {
      isOn: () => this.value(CLUSTER.onOff, ON_OFF_ATTRIBUTE.onOff) === 1,
      set: (isOn) => {
        this.change(CLUSTER.onOff, ON_OFF_ATTRIBUTE.onOff, Number(isOn));
        this.change(CLUSTER.electrical, 0x50b, isOn ? LOAD_WATTS : 0);
      },
    });
    for (const [cluster, attributes] of Object.entries(plan.inputClusters))
      for (const [id, type, value] of attributes) this.#attributes.set(`${cluster} ${id}`, attribute(type, value));
  }

  /** An attribute's value, read as an unsigned number. */
  value(cluster: number, id: number): number | undefined {
    return this.#attributes.get(`${cluster} ${id}`)?.bytes.reduceRight((sum, byte) => 256 * sum + byte, 0);
  }

  /** Changes an attribute. The change is reported only if the cluster is bound and reporting is configured. */
  change(cluster: number, id: number, value: number): void {
    const stored = this.#attributes.get(`${cluster} ${id}`);
    if (stored) this.#store(cluster, id, attribute(stored.type, value));
  }

  /** Sends a report, whether or not reporting is configured. */
  report(cluster: number, id: number, value: Attribute): void {
    const header = [FLAG.fromServer | FLAG.noDefaultResponse, this.#sequence++ & 0xff, GLOBAL_COMMAND.report];
    this.#send(cluster, [...header, ...littleEndian(id), value.type, ...value.bytes]);
  }

  /** Sends a command to the coordinator, as a button does. */
  say(cluster: number, id: number, payload: readonly number[] = []): void {
    const direction = cluster in this.plan.inputClusters ? FLAG.fromServer : 0;
    this.#send(cluster, [FLAG.specific | FLAG.noDefaultResponse | direction, this.#sequence++ & 0xff, id, ...payload]);
  }

  /** Sets the alarm of an IAS zone: a door has opened, or there is motion. */
  setZoneAlarm(isOn: boolean): void {
    this.change(CLUSTER.zone, 2, Number(isOn));
    this.say(CLUSTER.zone, 0, [...littleEndian(Number(isOn)), 0, 23, 0, 0]);
  }

  handleFrame(cluster: number, frame: Buffer, isForGroup = false): void {
    const [flags = 0] = frame;
    const manufacturerCode = [...frame.subarray(1, flags & FLAG.manufacturerSpecific ? 3 : 1)];
    const [sequence = 0, id = 0] = frame.subarray(1 + manufacturerCode.length);
    const payload = frame.subarray(3 + manufacturerCode.length);
    const reply = (frameType: number, command: number, bytes: readonly number[]): void => {
      const replyFlags = (flags & FLAG.manufacturerSpecific) | (~flags & FLAG.fromServer) | FLAG.noDefaultResponse;
      if (!isForGroup) this.#send(cluster, [frameType | replyFlags, ...manufacturerCode, sequence, command, ...bytes]);
    };
    const sendDefaultResponse = (status: number): void => {
      if (status || !(flags & FLAG.noDefaultResponse)) reply(0, GLOBAL_COMMAND.defaultResponse, [id, status]);
    };
    const isTimedOn = cluster === CLUSTER.onOff && id === ON_WITH_TIMED_OFF;
    if (isTimedOn && this.onOff.timedOn === 'drops') return;
    const isSupported = cluster in this.plan.inputClusters && !(isTimedOn && this.onOff.timedOn === 'refuses');
    const command = isSupported ? CLUSTER_COMMANDS[cluster]?.[id] : undefined;
    if (!(flags & FLAG.specific)) {
      if (id === GLOBAL_COMMAND.read) reply(0, id + 1, this.#read(cluster, payload));
      else if (id === GLOBAL_COMMAND.write) reply(0, id + 2, this.#write(cluster, payload));
      else if (id === GLOBAL_COMMAND.configure) reply(0, id + 1, this.#configureReporting(cluster, payload));
      else if (id !== GLOBAL_COMMAND.defaultResponse) sendDefaultResponse(STATUS.unknownCommand);
    } else if (cluster === CLUSTER.firmware) this.firmware.handleCommand(id, payload);
    else if (!command || this.errorStatus.commands)
      sendDefaultResponse(this.errorStatus.commands || STATUS.unknownCommand);
    else {
      this.lastCommand = `${cluster.toString(16)} ${id.toString(16)} ${payload.toString('hex')}`.trim();
      const response = command(this, payload);
      if (response) reply(FLAG.specific, id, response);
      else sendDefaultResponse(STATUS.ok);
    }
  }

  #store(cluster: number, id: number, value: Attribute): void {
    const key = `${cluster} ${id}`;
    const hasChanged = String(value.bytes) !== String(this.#attributes.get(key)?.bytes);
    this.#attributes.set(key, value);
    if (hasChanged && this.#attributesToReport.has(key) && this.bindings.get(cluster)?.size)
      this.report(cluster, id, value);
  }

  #read(cluster: number, payload: Buffer): number[] {
    if (cluster === CLUSTER.onOff) {
      this.change(cluster, ON_OFF_ATTRIBUTE.onTime, this.onOff.onTime);
      this.change(cluster, ON_OFF_ATTRIBUTE.offWaitTime, this.onOff.offWaitTime);
    }
    const ids = Array.from({ length: payload.length >> 1 }, (_, index) => payload.readUInt16LE(2 * index));
    return ids.flatMap((id) => {
      const stored = this.#attributes.get(`${cluster} ${id}`);
      return [...littleEndian(id), ...(stored ? [STATUS.ok, stored.type, ...stored.bytes] : [STATUS.unknownAttribute])];
    });
  }

  #write(cluster: number, payload: Buffer): number[] {
    const refused: number[] = [];
    for (let offset = 0; offset + 3 < payload.length; ) {
      const id = payload.readUInt16LE(offset);
      const type = payload.readUInt8(offset + 2);
      const bytes = [...payload.subarray(offset + 3, offset + 3 + sizeOf(type, payload[offset + 3]))];
      if (this.#attributes.has(`${cluster} ${id}`))
        this.#store(cluster, id, { type, bytes: this.plan.storedValue?.(id, bytes) ?? bytes });
      else refused.push(STATUS.unknownAttribute, ...littleEndian(id));
      if (cluster === CLUSTER.onOff && id === ON_OFF_ATTRIBUTE.onTime) this.onOff.onTime = this.value(cluster, id) ?? 0;
      offset += 3 + bytes.length;
    }
    return refused.length > 0 ? refused : [STATUS.ok];
  }

  #configureReporting(cluster: number, payload: Buffer): number[] {
    if (this.errorStatus.reporting) return [this.errorStatus.reporting, ...payload.subarray(0, 3)];
    for (let offset = 0; offset + 8 <= payload.length; ) {
      const type = payload.readUInt8(offset + 3);
      this.#attributesToReport.add(`${cluster} ${payload.readUInt16LE(offset + 1)}`);
      offset += 8 + (isQuantity(type) ? sizeOf(type) : 0);
    }
    return [STATUS.ok];
  }
}
