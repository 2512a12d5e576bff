import { makeFrame } from '../../drivers/evohome/codec/frame.js';
import { openThermPayload } from '../../drivers/evohome/codec/messages/boiler.js';
import type { Fields } from '../../drivers/evohome/codec/values.js';
import type { Air } from './air.js';
import type { House } from './house.js';

/** The controller's half of data id 0. */
const HEATING_AND_HOT_WATER_ENABLED = 0x0300;

/** An OpenTherm bridge on a boiler that, like most, knows only some of the data ids. */
export class Bridge {
  readonly #house: House;
  readonly #air: Air;

  constructor(house: House, air: Air) {
    this.#house = house;
    this.#air = air;
    air.listen(({ verb, src, dst, code, payload: [, , id = 0] }) => {
      if (verb !== 'RQ' || dst !== house.plan.boiler) return;
      if (code === '3EF0') air.sendFields('RP', dst, src, code, 0, this.#state);
      if (code !== '3220') return;
      const value = this.#values[id];
      const payload = openThermPayload(value === undefined ? 'Unknown-DataId' : 'Read-Ack', id, value);
      air.send(makeFrame('RP', dst, src, code, payload));
    });
  }

  report(): void {
    const { plan, demand } = this.#house;
    this.#air.announce(plan.boiler, '3EF0', 0, this.#state);
    this.#air.sendFields('I', plan.boiler, plan.controller, '3150', 0xfc, { heat_demand: demand });
  }

  get #setpoint(): number {
    return Math.round(10 + 55 * this.#house.demand);
  }

  get #state(): Fields {
    const { demand, cylinder } = this.#house;
    return {
      modulation_level: demand / 2,
      ch_active: demand > 0,
      dhw_active: cylinder?.isHeating ?? false,
      flame_on: demand > 0,
      ch_enabled: true,
      ch_setpoint: this.#setpoint,
      max_rel_modulation: 0.5,
    };
  }

  /** By data id, as sixteen bits. */
  get #values(): Readonly<Record<number, number>> {
    const { demand, cylinder } = this.#house;
    const fixedPoint = (value: number): number => Math.round(value * 256);
    const status = HEATING_AND_HOT_WATER_ENABLED | (demand > 0 ? 0b1010 : 0) | (cylinder?.isHeating ? 0b100 : 0);
    const flow = Math.max(26, this.#setpoint - 2);
    return {
      0: status,
      1: fixedPoint(this.#setpoint),
      5: 0,
      17: fixedPoint(100 * demand),
      18: fixedPoint(1.5),
      25: fixedPoint(flow),
      28: fixedPoint(flow - 6),
      57: fixedPoint(75),
      116: 4210,
      120: 1875,
    };
  }
}
