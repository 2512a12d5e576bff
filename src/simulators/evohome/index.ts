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
import { attachStick } from './stick.js';
import { Underfloor } from './underfloor.js';

const FIRST_SYNC = 100;

/** Houses within range of one stick. They wake when the stick is first opened. */
export class EvohomeSimulator implements Simulator {
  readonly air: Air;
  readonly houses: readonly House[];
  readonly controllers: Controller[] = [];
  readonly fans: Fan[] = [];
  readonly #wakers: (() => void)[] = [];
  readonly #timers: Timer[] = [];

  constructor(clock: Clock, plans: readonly HousePlan[] = [DEMO_HOUSE]) {
    this.air = new Air(clock);
    this.houses = plans.map((plan) => new House(plan, clock));
    for (const house of this.houses) {
      const { boiler, underfloor, fan } = house.plan;
      const [controller, timer] = [new Controller(house, this.air, clock), new Timer(clock)];
      const reporters = [
        new Members(house, this.air),
        typeOf(boiler) === '10' && new Bridge(house, this.air),
        underfloor !== undefined && new Underfloor(underfloor, house, this.air),
        fan !== undefined && new Fan(fan, this.air),
      ].filter((reporter) => reporter !== false);
      this.controllers.push(controller);
      this.fans.push(...reporters.filter((reporter) => reporter instanceof Fan));
      const cycle = (): void => {
        timer.set(house.plan.cycle, cycle);
        house.step();
        controller.sync();
        for (const reporter of reporters) reporter.report();
      };
      this.#timers.push(timer);
      this.#wakers.push(() => timer.set(FIRST_SYNC, cycle));
    }
  }

  attach(pipe: Duplex): void {
    attachStick(pipe, this.air);
    for (const wake of this.#wakers.splice(0)) wake();
  }

  stop(): void {
    this.air.stop();
    for (const timer of this.#timers) timer.clear();
  }
}
