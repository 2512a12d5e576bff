import { type Clock, SECOND } from '../../core/time/clock.js';
import { parseTime, wallTime } from '../../core/time/local-time.js';
import { idBytes } from '../../drivers/evohome/codec/device-id.js';
import { hex, makeFrame } from '../../drivers/evohome/codec/frame.js';
import { type Message, writePayload } from '../../drivers/evohome/codec/payload.js';
import type { Fields } from '../../drivers/evohome/codec/values.js';
import type { Air } from './air.js';
import type { Cylinder, House, Room } from './house.js';
import { Records } from './records.js';

/** How one code is read from and written to a room or the cylinder. */
interface Register<Part> {
  read(part: Part, house: House): Fields;
  write?(part: Part, fields: Fields): void;
}

const settings: Register<{ settings: Fields }> = {
  read: (part) => part.settings,
  write: (part, fields) => Object.assign(part.settings, fields),
};

const ZONE_REGISTERS: Readonly<Record<string, Register<Room>>> = {
  '0004': { read: ({ name }) => ({ name }), write: (room, { name }) => Object.assign(room, { name }) },
  '000A': settings,
  '1030': { read: ({ mixing }) => mixing, write: (room, fields) => Object.assign(room.mixing, fields) },
  '12B0': { read: (room) => ({ window_open: room.isWindowOpen }) },
  '2309': {
    read: (room, house) => ({ setpoint: house.setpointOf(room) }),
    write: (room, { setpoint }) => room.programme.override({ mode: 'advanced_override' }, Number(setpoint)),
  },
  '2349': {
    read: (room, house) => ({ ...room.programme.mode, setpoint: house.setpointOf(room) }),
    write({ programme, settings: { min_temp, max_temp } }, fields) {
      programme.override(fields, Math.min(Number(max_temp), Math.max(Number(min_temp), Number(fields.setpoint))));
    },
  },
  '30C9': { read: ({ externalTemperature: reported, temperature }) => ({ temperature: reported ?? temperature }) },
};

const HOT_WATER_REGISTERS: Readonly<Record<string, Register<Cylinder>>> = {
  '10A0': settings,
  '1260': { read: ({ temperature }) => ({ temperature }) },
  '1F41': {
    read: ({ programme }) => ({ ...programme.mode, active: programme.value === 1 }),
    write: ({ programme }, fields) => programme.override(fields, Number(fields.active)),
  },
};

/** A controller's reply about a zone that does not exist. */
const NO_ZONE: Fields = {
  name: null,
  min_temp: null,
  max_temp: null,
  window_open: null,
  setpoint: null,
  temperature: null,
};

/** The requests that a Hometronics is known to answer. It also takes a write of 2309. */
const HOMETRONICS_CODES = ['0004', '000C', '2E04', '313F'];
/** No lifestyle, and the automatic mode. */
const HOMETRONICS_MODE = Buffer.from('FFFFFFFFFFFFFF0000FFFFFFFFFFFF04', 'hex');

function access<Part>(
  register: Register<Part>,
  part: Part,
  house: House,
  { verb, elements: [fields = {}] }: Message,
): Fields {
  if (verb === 'W') register.write?.(part, fields);
  return register.read(part, house);
}

/** A controller: it answers requests, accepts writes, and announces the zones with each sync. */
export class Controller {
  readonly records: Records;
  /** The index of the zone that is in binding mode, waiting for a new sensor. */
  bindingZone: number | undefined;
  readonly #id: string;
  readonly #house: House;
  readonly #air: Air;
  readonly #clock: Clock;
  #nextSync = 0;

  constructor(house: House, air: Air, clock: Clock) {
    this.#id = house.plan.controller;
    this.#house = house;
    this.#air = air;
    this.#clock = clock;
    this.records = new Records(house);
    air.listen((message) => {
      if (message.verb === 'I') this.#receiveAnnouncement(message);
      const isForUs = message.dst === this.#id && (message.verb === 'RQ' || message.verb === 'W');
      const payload = isForUs && this.#replyTo(message);
      if (payload) air.send(makeFrame(message.verb === 'W' ? 'I' : 'RP', this.#id, message.src, message.code, payload));
    });
  }

  sync(): void {
    const house = this.#house;
    this.#nextSync = this.#clock.elapsed() + house.plan.cycle;
    this.#air.announce(this.#id, '1F09', house.plan.system === 'hometronics' ? 0xdb : 0xff, {
      remaining_seconds: house.plan.cycle / SECOND,
    });
    for (const code of ['2309', '30C9']) {
      const elements = house.rooms.map((room, index) =>
        writePayload(code, index, ZONE_REGISTERS[code]?.read(room, house) ?? {}),
      );
      this.#air.send(makeFrame('I', this.#id, this.#id, code, Buffer.concat(elements)));
    }
    this.#air.announce(this.#id, '3150', 0xfc, { heat_demand: house.demand });
    this.#air.announce(this.#id, '0008', 0xfc, { relay_demand: house.demand });
    for (const [index, room] of house.rooms.entries()) {
      if (room.plan.role === '0B')
        this.#air.announce(this.#id, '0008', index, { relay_demand: house.valvePositionOf(room) });
    }
    if (house.cylinder) this.#air.announce(this.#id, '0008', 0xfa, { relay_demand: Number(house.cylinder.isHeating) });
  }

  #receiveAnnouncement({ src, dst, code, elements: [fields] }: Message): void {
    const { rooms } = this.#house;
    const measuredRoom = rooms.find(({ sensor, plan }) => sensor === src && sensor !== plan.sensor);
    if (measuredRoom && code === '30C9') measuredRoom.externalTemperature = Number(fields?.temperature);
    const bindingRoom = rooms[this.bindingZone ?? -1];
    if (!bindingRoom || code !== '1FC9') return;
    if (dst === this.#id) {
      bindingRoom.sensor = src;
      this.bindingZone = undefined;
    } else {
      const acceptance = Buffer.from([this.bindingZone ?? 0, 0x23, 0x09, ...idBytes(this.#id)]);
      this.#air.send(makeFrame('W', this.#id, src, code, acceptance));
    }
  }

  #replyTo(message: Message): Buffer | undefined {
    const { verb, code, payload } = message;
    const { system } = this.#house.plan;
    if (system === 'programmer') return undefined;
    if (system === 'hometronics') {
      if (verb === 'W' ? code !== '2309' : !HOMETRONICS_CODES.includes(code)) return undefined;
      if (code === '2E04') return HOMETRONICS_MODE;
    }
    if (code === '0005') return this.#zoneMask(payload);
    if (code === '000C') return this.#members(payload);
    if (['0006', '0404', '0418'].includes(code)) return this.records.replyTo(message);
    const fields = this.#fields(message);
    return fields && writePayload(code, payload.readUInt8(0), fields);
  }

  #fields(message: Message): Fields | undefined {
    const house = this.#house;
    const { code, verb, payload, elements } = message;
    const zone = ZONE_REGISTERS[code];
    const hotWater = HOT_WATER_REGISTERS[code];
    const room = house.rooms[payload.readUInt8(0)];
    if (zone) return room ? access(zone, room, house, message) : NO_ZONE;
    if (hotWater) return house.cylinder && access(hotWater, house.cylinder, house, message);
    const written = verb === 'W' ? elements[0] : undefined;
    if (code === '1100') return Object.assign(house.tpi, written);
    if (code === '313F' && written) house.clockError = (parseTime(String(written.datetime)) ?? 0) - this.#clock.now();
    if (code === '313F') return { datetime: wallTime(this.#clock.now() + house.clockError) };
    if (code === '1F09') return { remaining_seconds: Math.max(0, this.#nextSync - this.#clock.elapsed()) / SECOND };
    if (code !== '2E04') return undefined;
    if (written) house.mode = written;
    return { ...house.mode, ends: Boolean(house.mode.until) };
  }

  #zoneMask(request: Buffer): Buffer {
    const role = hex(request.subarray(1, 2));
    const hasRole = ({ plan }: Room): boolean => ['00', '04', plan.role].includes(role);
    const mask = this.#house.rooms.reduce((bits, room, index) => bits | (Number(hasRole(room)) << index), 0);
    return Buffer.from([0, request[1] ?? 0, mask & 0xff, mask >> 8]);
  }

  #members(request: Buffer): Buffer {
    const { zones, hotWater, boiler } = this.#house.plan;
    const [index = 0, role = 0] = request;
    const zone = zones[index];
    const membersByRole: Record<string, readonly (string | undefined)[] | undefined> = {
      '00': zone?.actuators,
      '04': [this.#house.rooms[index]?.sensor],
      [zone?.role ?? '']: zone?.actuators,
      ...(index === 0 && { '0D': [hotWater?.sensor], '0E': [hotWater?.valve], '0F': [boiler] }),
    };
    const ids = membersByRole[hex(request.subarray(1, 2))]?.filter((id) => id !== undefined) ?? [];
    if (ids.length === 0) return Buffer.from([index, role, 0x7f, 0xff, 0xff, 0xff]);
    return Buffer.from(ids.flatMap((id) => [index, role, 0, ...idBytes(id)]));
  }
}
