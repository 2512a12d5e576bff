import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import { Rejection } from '../core/errors.js';
import { MINUTE, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import { type RuleOf, rulesOf } from './formats/rules.js';
import { around as pointsAround, type SwitchPoint } from './formats/week.js';
import { featuresOf, patchFor, valuesOf } from './plan-channels.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';

/** Each try may cost a radio much of its air time. */
const SLOWEST_RETRY = 30 * MINUTE;

/** By the place of each thermostat, the switch point that it has taken. */
const remembered = z.record(z.string(), z.string());

interface Attempt {
  readonly point: string;
  readonly count: number;
  /** Infinite while it is under way. */
  notBefore: number;
  wasAvailable: boolean;
}

/** Gives each thermostat each switch point once, so that a change by hand stands until the next. */
export class HeatingPlan implements RuleRunner<RuleOf<'heating_plans'>> {
  rule: RuleOf<'heating_plans'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  readonly #attempts = new Map<string, Attempt>();
  #taken: Record<string, string>;
  #known: { readonly rule: unknown; readonly current: SwitchPoint; readonly next: SwitchPoint } | undefined;
  #hasStopped = false;

  constructor(rule: RuleOf<'heating_plans'>, context: RuleContext) {
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(context.gateway.clock);
    this.#taken = remembered.safeParse(context.cachedState).data ?? {};
  }

  describe(): ReturnType<RuleRunner['describe']> {
    return {
      model: 'Heating plan',
      name: `${this.rule.id.replaceAll('_', ' ')} plan`,
      features: featuresOf(this.rule),
    };
  }

  watches({ id }: Device): boolean {
    return this.rule.thermostats.includes(id);
  }

  act(): void {
    const { clock, devices } = this.#context.gateway;
    const { current, next } = this.#points() ?? {};
    if (this.#hasStopped || !current || !next) return;
    const setpoint = this.rule.state ? current.setpoint : this.rule.off_setpoint;
    for (const thermostat of this.rule.thermostats.flatMap((id) => devices.get(id) ?? []))
      this.#serve(thermostat, `${current.at} ${setpoint}`, setpoint);
    this.#timer.set(next.at - clock.now(), () => this.act());
  }

  async set(values: Values): Promise<Result> {
    const { section, key } = this.rule;
    await this.#context.gateway.schema.edit((schema) => {
      const plan = rulesOf(schema).find((rule) => rule.section === 'heating_plans' && rule.key === key);
      if (plan?.section !== section) throw new Rejection('the plan has left the schema.');
      return { patch: { [section]: { [key]: patchFor(plan, values) } } };
    });
    this.act();
    return { status: 'confirmed' };
  }

  stop(): void {
    this.#hasStopped = true;
    this.#timer.clear();
  }

  cachedState(): z.infer<typeof remembered> {
    return this.#taken;
  }

  /** Gives nothing while the time is not known. It publishes what changes with them. */
  #points(): { current: SwitchPoint; next: SwitchPoint } | undefined {
    const { gateway, publish } = this.#context;
    const [now, { rule }, known] = [gateway.clock.now(), this, this.#known];
    if (known?.rule === rule && known.current.at <= now && now < known.next.at) return known;
    const [current, next] = gateway.clock.isKnown ? pointsAround(rule.schedule, now) : [];
    const setpoint = rule.state ? (current?.setpoint ?? null) : rule.off_setpoint;
    publish({ ...valuesOf(rule), setpoint, until: next && rule.state ? isoTime(next.at) : null });
    this.#known = current && next && { rule, current, next };
    return this.#known;
  }

  #serve(device: Device, point: string, wanted: number): void {
    const { gateway, log } = this.#context;
    const { id, key: place, port } = device;
    const channel = device.channels.find(({ name }) => name === 'setpoint');
    if (this.#taken[place] === point || !channel || !gateway.port(port).isOnline) return;
    const [last, isAvailable] = [this.#attempts.get(place), gateway.devices.isAvailable(device)];
    const isBack = isAvailable && last?.wasAvailable === false;
    if (last?.notBefore === Number.POSITIVE_INFINITY) return;
    if (last) last.wasAvailable = isAvailable;
    if (last?.point === point && !isBack && gateway.clock.elapsed() < last.notBefore) return;

    const attempt = {
      point,
      count: last?.point === point ? last.count + 1 : 0,
      notBefore: Number.POSITIVE_INFINITY,
      wasAvailable: isAvailable,
    };
    const setpoint = Math.min(Math.max(wanted, channel.min ?? wanted), channel.max ?? wanted);
    this.#attempts.set(place, attempt);
    void gateway.set(id, { setpoint, ...channel.heldBy }).then(({ error }) => {
      attempt.notBefore = gateway.clock.elapsed() + Math.min(MINUTE * 2 ** attempt.count, SLOWEST_RETRY);
      if (error && attempt.count === 0)
        log.warn(`${id} has not taken ${setpoint} °C, and will be tried again: ${error}`);
      if (!error) {
        const places = this.rule.thermostats.map((each) => gateway.devices.get(each)?.key);
        this.#taken = {
          ...Object.fromEntries(Object.entries(this.#taken).filter(([each]) => places.includes(each))),
          [place]: point,
        };
        this.#attempts.delete(place);
        gateway.emit('saveNeeded');
      }
      this.act();
    });
  }
}
