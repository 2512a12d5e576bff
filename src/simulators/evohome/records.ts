import { type Message, writePayload } from '../../drivers/evohome/codec/payload.js';
import { fragmentPayload, packWeek, type ScheduleOwner, unpackWeek } from '../../drivers/evohome/codec/schedule.js';
import type { House } from './house.js';
import type { Programme } from './programme.js';

const END_OF_LOG = '000000B0000000000000000000007FFFFF7000000000';
const NO_SCHEDULE = 0xff;

function fragmentsOf(owner: ScheduleOwner, { week }: Programme): Buffer[] {
  const days = Array.from({ length: 7 }, (_, day_of_week) => ({
    day_of_week,
    switchpoints: week
      .filter(({ day }) => day === day_of_week)
      .map(({ minute, value }) => ({
        time_of_day: new Date(minute * 60_000).toISOString().slice(11, 16),
        heat_setpoint: value,
        enabled: value === 1,
      })),
  }));
  return packWeek(owner, days);
}

/** A controller's schedules and its fault log. */
export class Records {
  version = 1;
  /** Payloads in hex, the newest first. */
  readonly faults: string[] = [];
  /** Fragments that are sent unchanged, instead of the packed programme. */
  readonly rawFragments = new Map<ScheduleOwner, Buffer[]>();
  readonly #house: House;
  #receivedFragments: Buffer[] = [];

  constructor(house: House) {
    this.#house = house;
  }

  replyTo({ code, verb, payload, elements: [fields = {}] }: Message): Buffer | undefined {
    if (code === '0006') return writePayload(code, 0, { change_counter: this.version });
    if (code === '0418') {
      const entry = this.faults[payload[2] ?? 0];
      return entry ? Buffer.from(entry, 'hex').fill(payload[2] ?? 0, 2, 3) : Buffer.from(END_OF_LOG, 'hex');
    }
    const owner: ScheduleOwner = fields.zone_idx === 'HW' ? 'HW' : payload.readUInt8(0);
    const number = Number(fields.frag_number);
    const programme = (owner === 'HW' ? this.#house.cylinder : this.#house.rooms[owner])?.programme;
    if (!programme) return fragmentPayload(owner, number, NO_SCHEDULE);
    if (verb === 'W') {
      this.#receivedFragments = [...this.#receivedFragments.slice(0, number - 1), payload.subarray(7)];
      if (number === fields.total_frags) this.#store(owner, programme);
      return payload.subarray(0, 7);
    }
    const fragments = this.rawFragments.get(owner) ?? fragmentsOf(owner, programme);
    return fragmentPayload(owner, number, fragments.length, fragments[number - 1]);
  }

  #store(owner: ScheduleOwner, programme: Programme): void {
    try {
      programme.week = unpackWeek(owner, this.#receivedFragments).flatMap(({ day_of_week: day, switchpoints }) =>
        switchpoints.map(({ time_of_day, heat_setpoint, enabled }) => ({
          day,
          minute: Date.parse(`1970-01-01T${time_of_day}Z`) / 60_000,
          value: heat_setpoint ?? Number(enabled),
        })),
      );
      this.rawFragments.delete(owner);
      this.version++;
    } catch {
      // If the new week cannot be unpacked, the controller keeps the old week.
    }
  }
}
