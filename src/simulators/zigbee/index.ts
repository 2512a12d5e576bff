import type { Duplex } from 'node:stream';
import { type Cancel, type Clock, every, SECOND, Timer } from '../../core/time/clock.js';
import { encodeFrame, type Frame, REQUEST, RESPONSE, splitFrames } from '../../drivers/zigbee/codec/frame.js';
import type { Simulator } from '../simulator.js';
import { CLUSTER } from './attributes.js';
import { addressBytes, listBytes, littleEndian } from './bytes.js';
import { NODE_TYPE, nodeDescriptor, SimulatedDevice, simpleDescriptor } from './device.js';
import { Flash } from './flash.js';
import { DEMO_DEVICES, type DevicePlan } from './plans.js';
import { isZdoRequest, OK, ZNP_EVENT, ZNP_REQUEST, zdoResponseTo } from './znp.js';

const STICK_ADDRESS = addressBytes('0x00124b0000000c00');
const NO_ACK = 0xe9;
const STATE_COORDINATOR = 9;
const ADDRESS_MODE_GROUP = 1;
const NEIGHBOURS_PER_PAGE = 3;
const JOIN_INTERVAL = 200;
const TEMPERATURE_INTERVAL = 20 * SECOND;

/** A CC2531 with Z-Stack 1.2, and the devices in its range. */
export class ZigbeeSimulator implements Simulator {
  flash = new Flash();
  readonly devices: readonly SimulatedDevice[];
  /** A hung stick keeps its port open, and sends nothing. */
  isHung = false;
  readonly #clock: Clock;
  readonly #joinTimer: Timer;
  readonly #cancelTemperatureChanges: Cancel;
  readonly #endpoints = new Set<number>();
  #pipe: Duplex | undefined;
  #isNetworkStarted = false;
  #permitJoinUntil = 0;
  /** The events that a request causes are kept here, and sent after its response. */
  #deferredEvents: Buffer[] | undefined;

  constructor(clock: Clock, plans: readonly DevicePlan[] = Object.values(DEMO_DEVICES)) {
    this.#clock = clock;
    this.#joinTimer = new Timer(clock);
    this.devices = plans.map((plan, index) => {
      const device = new SimulatedDevice(plan, 0x1001 + index, clock, (command, data) => {
        if (this.#canReach(device)) this.#sendToHost(command, data);
      });
      return device;
    });
    let step = 0;
    this.#cancelTemperatureChanges = every(clock, TEMPERATURE_INTERVAL, () => {
      step++;
      const sensor = this.devices.find(({ plan }) => plan === DEMO_DEVICES.climate);
      sensor?.endpoints[0]?.change(CLUSTER.temperature, 0, 2150 + 10 * Math.round(5 * Math.sin(step / 5)));
    });
  }

  get permitsJoining(): boolean {
    return this.#clock.elapsed() < this.#permitJoinUntil;
  }

  attach(pipe: Duplex): void {
    let unparsed: Buffer = Buffer.alloc(0);
    this.#pipe = pipe;
    pipe.on('data', (chunk: Buffer) => {
      const { frames, rest } = splitFrames(Buffer.concat([unparsed, chunk]));
      unparsed = rest;
      if (!this.isHung) for (const frame of frames) this.#handleFrame(frame);
    });
  }

  stop(): void {
    this.#joinTimer.clear();
    this.#cancelTemperatureChanges();
    for (const { onOff } of this.devices.flatMap(({ endpoints }) => endpoints)) onOff.stop();
  }

  restart(): void {
    this.flash.restart();
    this.#endpoints.clear();
    this.#isNetworkStarted = false;
    this.#permitJoinUntil = 0;
    this.#sendToHost(ZNP_EVENT.reset, [0, 2, 0, 2, 6, 3]);
  }

  get #reachableDevices(): SimulatedDevice[] {
    return this.devices.filter((device) => this.#canReach(device));
  }

  #canReach({ key, isUnreachable }: SimulatedDevice): boolean {
    return this.#isNetworkStarted && !isUnreachable && key === this.flash.key;
  }

  #deviceAt(address: number): SimulatedDevice | undefined {
    return this.devices.find((device) => device.address === address && this.#canReach(device));
  }

  #sendToHost(command: number, data: readonly number[]): void {
    const bytes = encodeFrame({ command, data: Buffer.from(data) });
    if (this.#deferredEvents) this.#deferredEvents.push(bytes);
    else if (!this.isHung && this.#pipe?.writable) this.#pipe.write(bytes);
  }

  #handleFrame({ command, data }: Frame): void {
    if (command === ZNP_REQUEST.reset) {
      this.restart();
      return;
    }
    const events: Buffer[] = [];
    this.#deferredEvents = events;
    const response = this.flash.answer(command, data) ?? this.#handleRequest(command, data);
    this.#deferredEvents = undefined;
    this.#sendToHost(command - REQUEST + RESPONSE, response);
    if (events.length > 0 && this.#pipe?.writable) this.#pipe.write(Buffer.concat(events));
  }

  #handleRequest(command: number, data: Buffer): readonly number[] {
    switch (command) {
      case ZNP_REQUEST.ping:
        return littleEndian(0x0179);
      case ZNP_REQUEST.version:
        return [2, 0, 2, 6, 3, ...littleEndian(20_190_608, 4)];
      case ZNP_REQUEST.getIeeeAddress:
        return STICK_ADDRESS;
      case ZNP_REQUEST.setTransmitPower:
        return [data[1] ?? 0];
      case ZNP_REQUEST.deviceInformation:
        return [OK, ...STICK_ADDRESS, 0, 0, 7, this.#isNetworkStarted ? STATE_COORDINATOR : 0, 0];
      case ZNP_REQUEST.findAssociatedDevice:
        return [...littleEndian(0xfffe), 0, 0, 0xff];
      case ZNP_REQUEST.startNetwork:
        return this.#startNetwork();
      case ZNP_REQUEST.networkInformation:
        return this.flash.networkInformation;
      case ZNP_REQUEST.findGroup:
        return [OK, ...data.subarray(1, 3), 0];
      case ZNP_REQUEST.registerEndpoint:
        this.#endpoints.add(data.readUInt8());
        return [OK];
      default:
        this.#transmit(command, data);
        return [OK];
    }
  }

  #startNetwork(): number[] {
    const isNew = this.flash.formNetworkIfBlank();
    this.#isNetworkStarted = true;
    // A new network permits joining until the host closes it.
    if (isNew) this.#permitJoinUntil = Number.POSITIVE_INFINITY;
    this.#sendToHost(ZNP_EVENT.stateChanged, [STATE_COORDINATOR]);
    return [Number(isNew)];
  }

  #transmit(command: number, data: Buffer): void {
    if (command === ZNP_REQUEST.sendToDevice) {
      const device = this.#deviceAt(data.readUInt16LE());
      this.#sendToHost(ZNP_EVENT.sendConfirmed, [device ? OK : NO_ACK, 1, data.readUInt8(6)]);
      device?.endpoints[data.readUInt8(2) - 1]?.handleFrame(data.readUInt16LE(4), data.subarray(10));
    } else if (command === ZNP_REQUEST.sendToGroupOrAll) {
      this.#sendToHost(ZNP_EVENT.sendConfirmed, [OK, 1, data.readUInt8(15)]);
      const receivers = data[0] === ADDRESS_MODE_GROUP ? this.#reachableDevices : [];
      for (const endpoint of receivers.flatMap(({ endpoints }) => endpoints))
        if (endpoint.groups.has(data.readUInt16LE(1)))
          endpoint.handleFrame(data.readUInt16LE(13), data.subarray(20), true);
    } else if (command === ZNP_REQUEST.permitJoin) {
      this.#permitJoinUntil = this.#clock.elapsed() + data.readUInt8(3) * SECOND;
      this.#sendToHost(zdoResponseTo(command), [0, 0, OK]);
      this.#scheduleNextJoin();
    } else if (isZdoRequest(command) && command !== ZNP_REQUEST.networkAddress) {
      if (data.readUInt16LE() === 0) this.#handleZdoRequest(command, data);
      else this.#deviceAt(data.readUInt16LE())?.handleZdoRequest(command, data.subarray(2));
    }
  }

  /** Answers a ZDO request to the coordinator itself. */
  #handleZdoRequest(command: number, data: Buffer): void {
    const respond = (...bytes: readonly number[]): void =>
      this.#sendToHost(zdoResponseTo(command), [0, 0, OK, ...bytes]);
    if (command === ZNP_REQUEST.nodeDescriptor) respond(0, 0, ...nodeDescriptor(NODE_TYPE.coordinator));
    if (command === ZNP_REQUEST.activeEndpoints) respond(0, 0, ...listBytes([...this.#endpoints], 1));
    if (command === ZNP_REQUEST.simpleDescriptor) respond(0, 0, ...simpleDescriptor(data.readUInt8(4), [], []));
    if (command !== ZNP_REQUEST.neighbourTable) return;
    const neighbours = this.#reachableDevices;
    const start = data.readUInt8(2);
    const page = neighbours.slice(start, start + NEIGHBOURS_PER_PAGE);
    respond(neighbours.length, start, page.length, ...page.flatMap(({ neighbourTableRow }) => neighbourTableRow));
  }

  #scheduleNextJoin(): void {
    this.#joinTimer.set(JOIN_INTERVAL, () => {
      if (!this.permitsJoining) return;
      this.devices.find(({ isPairing, isUnreachable }) => isPairing && !isUnreachable)?.join(this.flash.key);
      this.#scheduleNextJoin();
    });
  }
}
