import type { Fields } from '../../drivers/evohome/codec/values.js';
import type { HousePlan, ZonePlan } from './plan.js';
import { type DateClock, everyDay, hasPassed, Programme } from './programme.js';

const MORNING = 6 * 60 + 30;
const NIGHT = 22 * 60 + 30;
const OUTDOOR_TEMPERATURE = 8;

export class Room {
  readonly plan: ZonePlan;
  readonly programme: Programme;
  name: string;
  temperature: number;
  sensor: string;
  /** The last temperature from a sensor that was bound in place of the planned sensor. */
  externalTemperature: number | undefined;
  isWindowOpen = false;
  mixing: Fields = {
    max_flow_setpoint: 55,
    min_flow_setpoint: 15,
    valve_run_time: 150,
    pump_run_time: 15,
    boolean_cc: 1,
  };
  settings: Fields = {
    min_temp: 5,
    max_temp: 35,
    local_override: true,
    openwindow_function: true,
    multiroom_mode: false,
  };

  constructor(plan: ZonePlan, clock: DateClock) {
    this.plan = plan;
    this.name = plan.name;
    this.sensor = plan.sensor;
    this.temperature = plan.temperature;
    this.programme = new Programme(everyDay([MORNING, plan.comfort], [NIGHT, plan.comfort - 3]), clock);
  }
}

export class Cylinder {
  readonly programme: Programme;
  temperature = 46;
  settings: Fields = { setpoint: 50, overrun: 2, differential: 5 };

  constructor(clock: DateClock) {
    this.programme = new Programme(
      everyDay([MORNING, 1], [MORNING + 60, 0], [NIGHT - 240, 1], [NIGHT - 180, 0]),
      clock,
    );
  }

  get isHeating(): boolean {
    return this.programme.value === 1 && this.temperature < Number(this.settings.setpoint);
  }
}

/** The temperatures of the rooms and the hot water, and the controller's settings for them. */
export class House {
  readonly plan: HousePlan;
  readonly rooms: readonly Room[];
  readonly cylinder: Cylinder | undefined;
  tpi: Fields = { cycle_rate: 6, min_on_time: 1, min_off_time: 1, proportional_band_width: 1.5 };
  /** How far the controller's clock is ahead, in milliseconds. */
  clockError = 0;
  /** The controller's own clock, which runs the schedules and ends the overrides. */
  readonly #clock: DateClock;
  #mode: Fields = { system_mode: 'auto' };

  constructor(plan: HousePlan, clock: DateClock) {
    this.plan = plan;
    this.#clock = { now: () => clock.now() + this.clockError };
    this.rooms = plan.zones.map((zone) => new Room(zone, this.#clock));
    this.cylinder = plan.hotWater && new Cylinder(this.#clock);
  }

  get mode(): Fields {
    return hasPassed(this.#mode.until, this.#clock) ? { system_mode: 'auto' } : this.#mode;
  }

  set mode(mode: Fields) {
    this.#mode = mode;
  }

  /** From 0 to 1. */
  get demand(): number {
    return Math.max(Number(this.cylinder?.isHeating ?? 0), ...this.rooms.map((room) => this.valvePositionOf(room)));
  }

  setpointOf({ programme }: Room): number {
    const { system_mode } = this.mode;
    if (system_mode === 'heat_off') return 5;
    if (programme.mode.mode !== 'follow_schedule') return programme.value;
    if (system_mode === 'away') return 15;
    return programme.value - (system_mode === 'eco_boost' ? 3 : 0);
  }

  /** How far the valves of a room are open, from 0 to 1. */
  valvePositionOf(room: Room): number {
    return room.isWindowOpen ? 0 : Math.min(1, Math.max(0, 0.4 + this.setpointOf(room) - room.temperature));
  }

  /** One sync cycle passes. */
  step(): void {
    for (const room of this.rooms)
      room.temperature += 0.15 * this.valvePositionOf(room) - 0.004 * (room.temperature - OUTDOOR_TEMPERATURE);
    const { cylinder } = this;
    if (cylinder) cylinder.temperature += cylinder.isHeating ? 0.5 : -0.002 * (cylinder.temperature - 20);
  }
}
