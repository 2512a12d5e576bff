import type { Duplex } from 'node:stream';
import { type Cancel, type Clock, every, SECOND, Timer } from '../../core/time/clock.js';
import { bytesOf, type Frame, REQUEST, RESPONSE, split } from '../../drivers/zigbee/codec/frame.js';
import type { Simulator } from '../simulator.js';
import { CLUSTER } from './attributes.js';
import { addressBytes, counted, le } from './bytes.js';
import { nodeDescriptor, SimulatedDevice, simpleDescriptor } from './device.js';
import { Flash } from './flash.js';
import { DEMO_DEVICES, type DevicePlan } from './plans.js';

const OWN_ADDRESS = addressBytes('0x00124b0000000c00');
const [OK, NO_ACK] = [0, 0xe9];
const RUNNING = 9;
const RESTART = 0x4100;
const TO_GROUP = 1;
const JOINS_EVERY = 200;
const WEATHER_EVERY = 20 * SECOND;

/** A CC2531 with Z-Stack 1.2, and the devices in its range. Commands are named by their two bytes. */
export class ZigbeeSimulator implements Simulator {
  flash = new Flash();
  readonly devices: readonly SimulatedDevice[];
  /** It keeps its port open, and says nothing. */
  isHung = false;
  readonly #clock: Clock;
  readonly #joining: Timer;
  readonly #stopWeather: Cancel;
  readonly #endpoints = new Set<number>();
  #pipe: Duplex | undefined;
  #isRunning = false;
  #openUntil = 0;
  /** What follows from a request waits for its response. */
  #held: Buffer[] | undefined;

  constructor(clock: Clock, plans: readonly DevicePlan[] = Object.values(DEMO_DEVICES)) {
    this.#clock = clock;
    this.#joining = new Timer(clock);
    this.devices = plans.map((plan, n) => {
      const device = new SimulatedDevice(plan, 0x1001 + n, clock, (command, data) => {
        if (this.#reaches(device)) this.#tell(command, data);
      });
      return device;
    });
    let turn = 0;
    this.#stopWeather = every(clock, WEATHER_EVERY, () => {
      const sensor = this.devices.find(({ plan }) => plan === DEMO_DEVICES.climate);
      sensor?.endpoints[0]?.change(CLUSTER.temperature, 0, 2150 + 10 * Math.round(5 * Math.sin(++turn / 5)));
    });
  }

  get isOpen(): boolean {
    return this.#clock.elapsed() < this.#openUntil;
  }

  attach(pipe: Duplex): void {
    let rest: Buffer = Buffer.alloc(0);
    this.#pipe = pipe;
    pipe.on('data', (chunk: Buffer) => {
      const found = split(Buffer.concat([rest, chunk]));
      rest = found.rest;
      if (!this.isHung) for (const frame of found.frames) this.#hear(frame);
    });
  }

  stop(): void {
    this.#joining.clear();
    this.#stopWeather();
  }

  restart(): void {
    this.flash.restart();
    this.#endpoints.clear();
    [this.#isRunning, this.#openUntil] = [false, 0];
    this.#tell(0x4180, [0, 2, 0, 2, 6, 3]);
  }

  #reaches({ key, isAway }: SimulatedDevice): boolean {
    return this.#isRunning && !isAway && key === this.flash.key;
  }

  #deviceAt(address: number): SimulatedDevice | undefined {
    return this.devices.find((device) => device.address === address && this.#reaches(device));
  }

  #tell(command: number, data: readonly number[]): void {
    const bytes = bytesOf({ command, data: Buffer.from(data) });
    if (this.#held) this.#held.push(bytes);
    else if (!this.isHung && this.#pipe?.writable) this.#pipe.write(bytes);
  }

  #hear({ command, data }: Frame): void {
    if (command === RESTART) {
      this.restart();
      return;
    }
    const held: Buffer[] = [];
    this.#held = held;
    const answer = this.flash.answer(command, data) ?? this.#answer(command, data);
    this.#held = undefined;
    this.#tell(command - REQUEST + RESPONSE, answer);
    if (held.length > 0 && this.#pipe?.writable) this.#pipe.write(Buffer.concat(held));
  }

  #answer(command: number, data: Buffer): readonly number[] {
    switch (command) {
      case 0x2101:
        return le(0x0179);
      case 0x2102:
        return [2, 0, 2, 6, 3, ...le(20_190_608, 4)];
      case 0x2104:
        return OWN_ADDRESS;
      case 0x210f:
        return [data[1] ?? 0];
      case 0x2700:
        return [OK, ...OWN_ADDRESS, 0, 0, 7, this.#isRunning ? RUNNING : 0, 0];
      case 0x274a:
        return [...le(0xfffe), 0, 0, 0xff];
      case 0x2540:
        return this.#start();
      case 0x2550:
        return this.flash.information;
      case 0x254a:
        return [OK, ...data.subarray(1, 3), 0];
      case 0x2400:
        this.#endpoints.add(data.readUInt8());
        return [OK];
      default:
        this.#transmit(command, data);
        return [OK];
    }
  }

  #start(): number[] {
    const isNew = this.flash.startNetwork();
    this.#isRunning = true;
    // A new network is open until it is told otherwise.
    if (isNew) this.#openUntil = Number.POSITIVE_INFINITY;
    this.#tell(0x45c0, [RUNNING]);
    return [Number(isNew)];
  }

  #transmit(command: number, data: Buffer): void {
    if (command === 0x2401) {
      const device = this.#deviceAt(data.readUInt16LE());
      this.#tell(0x4480, [device ? OK : NO_ACK, 1, data.readUInt8(6)]);
      device?.endpoints[data.readUInt8(2) - 1]?.hear(data.readUInt16LE(4), data.subarray(10));
    } else if (command === 0x2402) {
      this.#tell(0x4480, [OK, 1, data.readUInt8(15)]);
      const listeners = data[0] === TO_GROUP ? this.devices.filter((device) => this.#reaches(device)) : [];
      for (const endpoint of listeners.flatMap(({ endpoints }) => endpoints))
        if (endpoint.groups.has(data.readUInt16LE(1))) endpoint.hear(data.readUInt16LE(13), data.subarray(20), true);
    } else if (command === 0x2536) {
      this.#openUntil = this.#clock.elapsed() + data.readUInt8(3) * SECOND;
      this.#tell(0x45b6, [0, 0, OK]);
      this.#admit();
    } else if (command >> 8 === 0x25 && command !== 0x2500) {
      if (data.readUInt16LE() === 0) this.#describe(command, data);
      else this.#deviceAt(data.readUInt16LE())?.hear(command, data.subarray(2));
    }
  }

  /** The coordinator answers for itself. */
  #describe(command: number, data: Buffer): void {
    const answer = (...bytes: readonly number[]): void => this.#tell(command + 0x2080, [0, 0, OK, ...bytes]);
    if (command === 0x2502) answer(0, 0, ...nodeDescriptor(0));
    if (command === 0x2505) answer(0, 0, ...counted([...this.#endpoints], 1));
    if (command === 0x2504) answer(0, 0, ...simpleDescriptor(data.readUInt8(4), [], []));
    if (command !== 0x2531) return;
    const neighbours = this.devices.filter((device) => this.#reaches(device));
    const page = neighbours.slice(data[2]).slice(0, 3);
    answer(neighbours.length, data.readUInt8(2), page.length, ...page.flatMap(({ asNeighbour }) => asNeighbour));
  }

  #admit(): void {
    this.#joining.set(JOINS_EVERY, () => {
      if (!this.isOpen) return;
      this.devices.find(({ isPairing, isAway }) => isPairing && !isAway)?.join(this.flash.key);
      this.#admit();
    });
  }
}
