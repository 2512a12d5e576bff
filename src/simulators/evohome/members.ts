import { typeOf } from '../../drivers/evohome/codec/device-id.js';
import type { Air } from './air.js';
import type { House } from './house.js';

const BATTERY = { battery_level: 0.8, battery_low: false };

/** The valves, sensors and relays of a house. Only the relays answer requests, because the others sleep. */
export class Members {
  readonly #house: House;
  readonly #air: Air;

  constructor(house: House, air: Air) {
    this.#house = house;
    this.#air = air;
    air.listen(({ verb, src, dst, code }) => {
      const demand = verb === 'RQ' ? this.#relayDemands().get(dst) : undefined;
      if (demand === undefined || !['0008', '3EF1'].includes(code)) return;
      const countdowns = { actuator_countdown: 300, cycle_countdown: 300 };
      air.sendFields('RP', dst, src, code, 0, {
        relay_demand: demand,
        modulation_level: Math.round(demand),
        ...countdowns,
      });
    });
  }

  report(): void {
    const house = this.#house;
    const air = this.#air;
    const { controller, hotWater } = house.plan;
    for (const [index, room] of house.rooms.entries()) {
      const valves = room.plan.actuators.filter((id) => typeOf(id) === '04');
      for (const id of new Set([room.plan.sensor, ...valves])) {
        air.announce(id, '30C9', 0, { temperature: room.temperature + (id === room.plan.sensor ? 0 : 0.6) });
        air.announce(id, '1060', 0, BATTERY);
        air.sendFields('I', id, controller, '2309', index, { setpoint: house.setpointOf(room) });
      }
      for (const id of valves) {
        air.sendFields('I', id, controller, '3150', index, { heat_demand: house.valvePositionOf(room) });
        air.sendFields('I', id, controller, '12B0', index, { window_open: room.isWindowOpen });
      }
    }
    if (hotWater) {
      air.announce(hotWater.sensor, '1260', 0, { temperature: house.cylinder?.temperature });
      air.announce(hotWater.sensor, '1060', 0, BATTERY);
    }
    for (const [id, demand] of this.#relayDemands())
      air.announce(id, '3EF0', 0, { modulation_level: Math.round(demand) });
  }

  /** The demand of each relay, from 0 to 1. */
  #relayDemands(): Map<string, number> {
    const { plan, rooms, cylinder, demand } = this.#house;
    const actuators = rooms.flatMap((room) =>
      room.plan.actuators.map((id) => [id, this.#house.valvePositionOf(room)] as const),
    );
    const relayDemands = new Map([[plan.boiler, demand] as const, ...actuators].filter(([id]) => typeOf(id) === '13'));
    if (plan.hotWater) relayDemands.set(plan.hotWater.valve, Number(cylinder?.isHeating));
    return relayDemands;
  }
}
