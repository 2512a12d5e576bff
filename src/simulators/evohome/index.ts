import type { Duplex } from 'node:stream';
import { type Clock, Timer } from '../../core/time/clock.js';
import { typeOf } from '../../drivers/evohome/codec/device-id.js';
import type { Simulator } from '../simulator.js';
import { Air } from './air.js';
import { Bridge } from './bridge.js';
import { Controller } from './controller.js';
import { answerDeviceInfo } from './device-info.js';
import { Fan } from './fan.js';
import { House } from './house.js';
import { Members } from './members.js';
import { DEMO_HOUSE, type FanOnlyPlan, type HousePlan } from './plan.js';
import { attachStick, type StickQuirks } from './stick.js';
import { Tuning } from './tuning.js';
import { Underfloor } from './underfloor.js';

const FIRST_SYNC_MS = 100;

/** A device that transmits once in each cycle. */
interface Reporter {
  report(): void;
}

/** Houses within range of one stick. They start to transmit when the stick is first opened. */
export class EvohomeSimulator implements Simulator {
  readonly air: Air;
  readonly houses: House[] = [];
  readonly controllers: Controller[] = [];
  readonly fans: Fan[] = [];
  readonly stickQuirks: StickQuirks = {};
  readonly tuning = new Tuning();
  readonly #clock: Clock;
  readonly #starters: (() => void)[] = [];
  readonly #timers: Timer[] = [];

  constructor(clock: Clock, plans: readonly (HousePlan | FanOnlyPlan)[] = [DEMO_HOUSE]) {
    this.#clock = clock;
    this.air = new Air(clock);
    for (const plan of plans) {
      const devices: Reporter[] = 'controller' in plan ? this.#addHeating(plan) : [];
      if (plan.fan) {
        const fan = new Fan(plan.fan, this.air);
        this.fans.push(fan);
        devices.push(fan);
      }
      const timer = new Timer(clock);
      const cycle = (): void => {
        timer.set(plan.cycle, cycle);
        for (const device of devices) device.report();
      };
      this.#timers.push(timer);
      this.#starters.push(() => timer.set(FIRST_SYNC_MS, cycle));
    }
  }

  attach(pipe: Duplex): void {
    attachStick(pipe, this.air, this.stickQuirks, this.tuning);
    for (const start of this.#starters.splice(0)) start();
  }

  stop(): void {
    this.air.stop();
    for (const timer of this.#timers) timer.clear();
  }

  #addHeating(plan: HousePlan): Reporter[] {
    const house = new House(plan, this.#clock);
    const controller = new Controller(house, this.air, this.#clock);
    const sync = (): void => {
      house.step();
      controller.sync();
    };
    const devices: Reporter[] = [{ report: sync }, new Members(house, this.air)];
    if (typeOf(plan.boiler) === '10') devices.push(new Bridge(house, this.air));
    if (plan.underfloor !== undefined) devices.push(new Underfloor(plan.underfloor, house, this.air));
    if (plan.model !== undefined) answerDeviceInfo(plan.controller, plan.model, this.air);
    this.houses.push(house);
    this.controllers.push(controller);
    return devices;
  }
}
