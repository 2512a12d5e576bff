import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import { diagnostic, type Feature, sensor, type Values } from '../core/devices/feature.js';
import { amount, occupancy } from '../core/devices/vocabulary.js';
import { MINUTE, SECOND, Timer } from '../core/time/clock.js';
import type { RuleOf } from './formats/rules.js';
import { isSameArea, isSunDown, Room } from './room.js';
import { commandAll, type RuleContext, type RuleRunner } from './rule-runner.js';

/** For an area whose lights are not switched by motion. */
const OCCUPIED_FOR = 5 * MINUTE;
const MOST_TRIES = 5;
const SEEN_FROM_THERE = { open: 'open', leads: 'follows', follows: 'leads' } as const;

const remembered = z.object({ isDueOff: z.boolean() });

/** Sums up the devices of a room, and lights it while something moves. */
export class Area implements RuleRunner<RuleOf<'areas'>> {
  rule: RuleOf<'areas'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  /** Made afresh when the house's devices change. */
  #rooms: { readonly of: unknown; readonly byName: Map<string, Room> } | undefined;
  /** Unknown until the first look, since what a sensor said before the start is no new motion. */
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
    if (remembered.safeParse(context.cachedState).data?.isDueOff)
      [this.#triesLeft, this.#movedAt] = [MOST_TRIES, context.gateway.clock.elapsed()];
  }

  describe(): ReturnType<RuleRunner['describe']> {
    const lights: Feature = {
      kind: 'light',
      channels: [{ name: 'state', label: 'Lights', type: 'switch', writable: true }],
    };
    const features = [
      ...(this.#room().lights.length > 0 ? [lights] : []),
      sensor(occupancy),
      sensor(amount('illuminance', 'Illuminance', 'lx', 'illuminance')),
      diagnostic({ name: 'level', label: 'Level', type: 'text' }),
    ];
    return { model: 'Area', name: this.rule.key, features };
  }

  watches({ area }: Device): boolean {
    return area !== undefined && [this.rule.key, ...this.#neighbours('leads')].some((name) => isSameArea(area, name));
  }

  act(): void {
    const { gateway, publish } = this.#context;
    const [now, room, { lights_off_after: after, level = null }] = [gateway.clock.elapsed(), this.#room(), this.rule];
    const isMoving = room.hasMotion || this.#neighbours('leads').some((name) => this.#room(name).hasMotion);
    const hasStarted = isMoving && this.#wasMoving === false;
    if (isMoving || this.#wasMoving) [this.#movedAt, this.#triesLeft] = [now, after ? MOST_TRIES : 0];
    if (room.hasMotion || this.#wasOwnMoving) this.#ownMovedAt = now;
    [this.#wasMoving, this.#wasOwnMoving] = [isMoving, room.hasMotion];

    const lasts = after ? after * SECOND : OCCUPIED_FOR;
    if (after && hasStarted && this.#wantsLight()) void this.#switch('ON');
    if (after && this.#triesLeft > 0 && !this.#switching && now >= this.#movedAt + lasts) {
      this.#triesLeft = room.isLit ? this.#triesLeft - 1 : 0;
      if (room.isLit) void this.#switch('OFF');
    }
    const isOccupied = now < this.#ownMovedAt + lasts || room.isLit;
    publish({ state: room.state, occupancy: isOccupied, illuminance: room.illuminance, level });
    const next = Math.min(
      ...[this.#movedAt, this.#ownMovedAt].map((at) => at + lasts - now).filter((left) => left > 0),
    );
    if (Number.isFinite(next)) this.#timer.set(next, () => this.act());
  }

  set({ state = null }: Values): Promise<Result> {
    const commands = this.#room().lights.map(([{ id }, channel]) => [id, { [channel]: state }] as const);
    return commandAll(this.#context.gateway, commands);
  }

  stop(): void {
    this.#timer.clear();
  }

  cachedState(): z.infer<typeof remembered> {
    return { isDueOff: this.#triesLeft > 0 };
  }

  #room(name = this.rule.key): Room {
    const { devices, hardware } = this.#context.gateway;
    if (this.#rooms?.of !== hardware) this.#rooms = { of: hardware, byName: new Map() };
    const room = this.#rooms.byName.get(name) ?? new Room(devices, hardware, name);
    this.#rooms.byName.set(name, room);
    return room;
  }

  get #areas(): Area[] {
    return [...this.#context.others()].filter((other) => other instanceof Area);
  }

  /** Either of the two may say so. */
  #neighbours(relation: keyof typeof SEEN_FROM_THERE): string[] {
    const named = ({ neighbors }: RuleOf<'areas'>, wanted: string): string[] =>
      Object.keys(neighbors).filter((name) => neighbors[name] === wanted);
    const theirs = this.#areas.filter(({ rule }) =>
      named(rule, SEEN_FROM_THERE[relation]).some((name) => isSameArea(name, this.rule.key)),
    );
    return [...named(this.rule, relation), ...theirs.map(({ rule }) => rule.key)];
  }

  #wantsLight(): boolean {
    const { gateway, location } = this.#context;
    const isLit = (name: string): boolean =>
      this.#room(name).isLit || this.#areas.some((area) => isSameArea(area.rule.key, name) && area.#switching === 'ON');
    const isDarkOutside = (): boolean =>
      !location || !gateway.clock.isKnown || isSunDown(gateway.clock.now(), location);
    if (this.#switching === 'OFF') return true;
    return (
      ![this.rule.key, ...this.#neighbours('open')].some(isLit) &&
      (this.#room().isDark(this.rule.dark_below) ?? isDarkOutside())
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
