import { idBytes } from '../../drivers/evohome/codec/device-id.js';
import { makeFrame } from '../../drivers/evohome/codec/frame.js';
import { writePayload } from '../../drivers/evohome/codec/payload.js';
import type { Air } from './air.js';
import type { House, Room } from './house.js';

export class Underfloor {
  readonly #id: string;
  readonly #house: House;
  readonly #air: Air;
  /** By circuit. */
  readonly #rooms: readonly Room[];

  constructor(id: string, house: House, air: Air) {
    this.#id = id;
    this.#house = house;
    this.#air = air;
    this.#rooms = house.rooms.filter(({ plan }) => plan.role === '09');
    air.listen(({ verb, src, dst, code, payload: [circuit = 0, role = 0] }) => {
      if (verb !== 'RQ' || dst !== id || code !== '000C') return;
      const room = this.#rooms[circuit];
      const zoneAndController = room
        ? [house.rooms.indexOf(room), ...idBytes(house.plan.controller)]
        : [0x7f, 0xff, 0xff, 0xff];
      air.send(makeFrame('RP', id, src, code, Buffer.from([circuit, role, ...zoneAndController])));
    });
  }

  report(): void {
    const id = this.#id;
    const house = this.#house;
    const air = this.#air;
    const circuits = (code: string): Buffer =>
      Buffer.concat(
        this.#rooms.map((room, circuit) =>
          writePayload(code, circuit, {
            heat_demand: house.valvePositionOf(room),
            low: house.setpointOf(room),
            high: 26,
            mode: 'heat',
          }),
        ),
      );
    for (const room of this.#rooms)
      air.sendFields('I', id, house.plan.controller, '3150', house.rooms.indexOf(room), {
        heat_demand: house.valvePositionOf(room),
      });
    for (const code of ['3150', '22C9']) air.send(makeFrame('I', id, id, code, circuits(code)));
    air.announce(id, '3150', 0xfc, {
      heat_demand: Math.max(...this.#rooms.map((room) => house.valvePositionOf(room))),
    });
  }
}
