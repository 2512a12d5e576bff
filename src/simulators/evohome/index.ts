import type { Duplex } from 'node:stream';
import { type Clock, Timer } from '../../core/time/clock.js';
import { typeOf } from '../../drivers/evohome/codec/device-id.js';
import type { Simulator } from '../simulator.js';
import { Air } from './air.js';
import { Bridge } from './bridge.js';
import { Controller } from './controller.js';
import { Fan } from './fan.js';
import { House } from './house.js';
import { Members } from './members.js';
import { DEMO_HOUSE, type HousePlan } from './plan.js';
import { attachStick, type StickQuirks } from './stick.js';
import { Underfloor } from './underfloor.js';

const FIRST_SYNC_MS = 100;

/** Houses within range of one stick. They start to transmit when the stick is first opened. */
export class EvohomeSimulator implements Simulator {
  readonly air: Air;
  readonly houses: readonly House[];
  readonly controllers: Controller[] = [];
  readonly fans: Fan[] = [];
  readonly stickQuirks: StickQuirks = {};
  readonly #starters: (() => void)[] = [];
  readonly #timers: Timer[] = [];

  constructor(clock: Clock, plans: readonly HousePlan[] = [DEMO_HOUSE]) {
    this.air = new Air(clock);
    this.houses = plans.map((plan) => new House(plan, clock));
    for (const house of this.houses) {
      const { boiler, underfloor, fan } = house.plan;
      const controller = new Controller(house, this.air, clock);
      const timer = new Timer(clock);
      const devices: { report(): void }[] = [new Members(house, this.air)];
      if (typeOf(boiler) === '10') devices.push(new Bridge(house, this.air));
      if (underfloor !== undefined) devices.push(new Underfloor(underfloor, house, this.air));
      if (fan !== undefined) devices.push(new Fan(fan, this.air));
      this.controllers.push(controller);
      this.fans.push(...devices.filter((device) => device instanceof Fan));
      const cycle = (): void => {
        timer.set(house.plan.cycle, cycle);
        house.step();
        controller.sync();
        for (const device of devices) device.report();
      };
      this.#timers.push(timer);
      this.#starters.push(() => timer.set(FIRST_SYNC_MS, cycle));
    }
  }

  attach(pipe: Duplex): void {
    attachStick(pipe, this.air, this.stickQuirks);
    for (const start of this.#starters.splice(0)) start();
  }

  stop(): void {
    this.air.stop();
    for (const timer of this.#timers) timer.clear();
  }
}
