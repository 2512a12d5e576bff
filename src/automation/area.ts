import { getPosition } from 'suncalc';
import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import { diagnostic, type Feature, sensor, type Values } from '../core/devices/feature.js';
import { amount, occupancy } from '../core/devices/vocabulary.js';
import { MINUTE, SECOND, Timer } from '../core/time/clock.js';
import { AreaDevices, isSameArea } from './area-devices.js';
import type { RuleOf } from './formats/rules.js';
import type { Location, RuleContext, RuleRunner } from './rule-runner.js';
import { sendCommands } from './send-commands.js';

/** For an area whose lights are not switched by motion. */
const OCCUPIED_FOR = 5 * MINUTE;
const MOST_TRIES = 5;
const REVERSE_RELATION = { open: 'open', leads: 'follows', follows: 'leads' } as const;

const cachedStateFormat = z.object({ isDueOff: z.boolean() });

function isSunDown(now: number, { latitude, longitude }: Location): boolean {
  return getPosition(new Date(now), latitude, longitude).altitude < 0;
}

/** Combines the state of the devices in an area, and switches its lights on while there is motion. */
export class Area implements RuleRunner<RuleOf<'areas'>> {
  rule: RuleOf<'areas'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  /** Rebuilt when the list of devices changes. */
  #deviceCache: { readonly of: unknown; readonly byName: Map<string, AreaDevices> } | undefined;
  /** Unknown until the first update, because motion from before the start must not switch the lights on. */
  #wasMoving: boolean | undefined;
  #wasOwnMoving = false;
  #movedAt = Number.NEGATIVE_INFINITY;
  #ownMovedAt = Number.NEGATIVE_INFINITY;
  /** How often it may still try to switch the lights off. */
  #triesLeft = 0;
  /** A command of its own is under way. */
  #switching: 'ON' | 'OFF' | undefined;

  constructor(rule: RuleOf<'areas'>, context: RuleContext) {
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(context.gateway.clock);
    if (cachedStateFormat.safeParse(context.cachedState).data?.isDueOff) {
      this.#triesLeft = MOST_TRIES;
      this.#movedAt = context.gateway.clock.elapsed();
    }
  }

  describe(): ReturnType<RuleRunner['describe']> {
    const lights: Feature = {
      kind: 'light',
      channels: [{ name: 'state', label: 'Lights', type: 'switch', writable: true }],
    };
    const features = [
      ...(this.#devicesIn().lights.length > 0 ? [lights] : []),
      sensor(occupancy),
      sensor(amount('illuminance', 'Illuminance', 'lx', 'illuminance')),
      diagnostic({ name: 'level', label: 'Level', type: 'text' }),
    ];
    return { model: 'Area', name: this.rule.key, features };
  }

  watches({ area }: Device): boolean {
    return area !== undefined && [this.rule.key, ...this.#neighbours('leads')].some((name) => isSameArea(area, name));
  }

  update(): void {
    const { gateway, publish } = this.#context;
    const now = gateway.clock.elapsed();
    const areaDevices = this.#devicesIn();
    const { lights_off_after: after, level = null } = this.rule;
    const isMoving = areaDevices.hasMotion || this.#neighbours('leads').some((name) => this.#devicesIn(name).hasMotion);
    const hasStarted = isMoving && this.#wasMoving === false;
    if (isMoving || this.#wasMoving) {
      this.#movedAt = now;
      this.#triesLeft = after ? MOST_TRIES : 0;
    }
    if (areaDevices.hasMotion || this.#wasOwnMoving) this.#ownMovedAt = now;
    this.#wasMoving = isMoving;
    this.#wasOwnMoving = areaDevices.hasMotion;

    const lasts = after ? after * SECOND : OCCUPIED_FOR;
    if (after && hasStarted && this.#wantsLight()) void this.#switch('ON');
    if (after && this.#triesLeft > 0 && !this.#switching && now >= this.#movedAt + lasts) {
      const { mayBeLit } = areaDevices;
      this.#triesLeft = mayBeLit ? this.#triesLeft - 1 : 0;
      if (mayBeLit) void this.#switch('OFF');
    }
    const isOccupied = now < this.#ownMovedAt + lasts || areaDevices.isLit;
    publish({ state: areaDevices.state, occupancy: isOccupied, illuminance: areaDevices.illuminance, level });
    const next = Math.min(
      ...[this.#movedAt, this.#ownMovedAt].map((at) => at + lasts - now).filter((left) => left > 0),
    );
    if (Number.isFinite(next)) this.#timer.set(next, () => this.update());
  }

  set({ state = null }: Values, signal?: AbortSignal): Promise<Result> {
    const commands = this.#devicesIn().lights.map(({ device, channel }) => ({
      device: device.id,
      values: { [channel]: state },
    }));
    return sendCommands(this.#context.gateway, commands, signal);
  }

  stop(): void {
    this.#timer.clear();
  }

  cachedState(): z.infer<typeof cachedStateFormat> {
    return { isDueOff: this.#triesLeft > 0 };
  }

  #devicesIn(name = this.rule.key): AreaDevices {
    const { devices, hardware } = this.#context.gateway;
    if (this.#deviceCache?.of !== hardware) this.#deviceCache = { of: hardware, byName: new Map() };
    const areaDevices = this.#deviceCache.byName.get(name) ?? new AreaDevices(devices, hardware, name);
    this.#deviceCache.byName.set(name, areaDevices);
    return areaDevices;
  }

  get #areas(): Area[] {
    return [...this.#context.allRunners()].filter((other) => other instanceof Area);
  }

  /** A relation counts whichever of the two areas states it. */
  #neighbours(relation: keyof typeof REVERSE_RELATION): string[] {
    const named = ({ neighbors }: RuleOf<'areas'>, wanted: string): string[] =>
      Object.keys(neighbors).filter((name) => neighbors[name] === wanted);
    const theirs = this.#areas.filter(({ rule }) =>
      named(rule, REVERSE_RELATION[relation]).some((name) => isSameArea(name, this.rule.key)),
    );
    return [...named(this.rule, relation), ...theirs.map(({ rule }) => rule.key)];
  }

  #wantsLight(): boolean {
    const { gateway } = this.#context;
    const location = this.#context.location();
    const isLit = (name: string): boolean =>
      this.#devicesIn(name).isLit ||
      this.#areas.some((area) => isSameArea(area.rule.key, name) && area.#switching === 'ON');
    const isDarkOutside = (): boolean =>
      !location || !gateway.clock.isKnown || isSunDown(gateway.clock.now(), location);
    if (this.#switching === 'OFF') return true;
    return (
      ![this.rule.key, ...this.#neighbours('open')].some(isLit) &&
      (this.#devicesIn().isDark(this.rule.dark_below) ?? isDarkOutside())
    );
  }

  async #switch(state: 'ON' | 'OFF'): Promise<void> {
    this.#switching = state;
    const { error } = await this.set({ state });
    if (this.#switching === state) this.#switching = undefined;
    if (error) this.#context.log.warn(`its lights did not all go ${state.toLowerCase()}: ${error}`);
    else if (state === 'OFF' && !this.#wasMoving) this.#triesLeft = 0;
  }
}
