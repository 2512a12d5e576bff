import pick from 'ramda/es/pick';
import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import { Rejection } from '../core/errors.js';
import { type BackOff, backOffDelay } from '../core/time/back-off.js';
import { MINUTE, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import { type RuleOf, rulesOf } from './formats/rules.js';
import { pointsAround, type SwitchPoint } from './formats/week.js';
import { featuresOf, patchFor, valuesOf } from './plan-channels.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';

/** Each attempt can use much of a radio's duty cycle. */
const RETRY: BackOff = { firstMs: MINUTE, longestMs: 30 * MINUTE };

/** By device key, the last switch point that each thermostat has confirmed. */
const cachedStateFormat = z.record(z.string(), z.string());

interface Attempt {
  readonly point: string;
  readonly count: number;
  /** Infinite while it is under way. */
  notBefore: number;
  wasAvailable: boolean;
}

/** Sends each switch point to each thermostat once, so that a manual change lasts until the next switch point. */
export class HeatingPlan implements RuleRunner<RuleOf<'heating_plans'>> {
  rule: RuleOf<'heating_plans'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  readonly #attempts = new Map<string, Attempt>();
  #applied: Record<string, string>;
  #known: { readonly rule: unknown; readonly current: SwitchPoint; readonly next: SwitchPoint } | undefined;
  #hasStopped = false;

  constructor(rule: RuleOf<'heating_plans'>, context: RuleContext) {
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(context.gateway.clock);
    this.#applied = cachedStateFormat.safeParse(context.cachedState).data ?? {};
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

  update(): void {
    const { clock, devices } = this.#context.gateway;
    const { current, next } = this.#points() ?? {};
    if (this.#hasStopped || !current || !next) return;
    const setpoint = this.rule.state ? current.setpoint : this.rule.off_setpoint;
    for (const thermostat of this.rule.thermostats.flatMap((id) => devices.get(id) ?? []))
      this.#applyPoint(thermostat, `${current.at} ${setpoint}`, setpoint);
    this.#timer.set(next.at - clock.now(), () => this.update());
  }

  async set(values: Values): Promise<Result> {
    const { section, key } = this.rule;
    await this.#context.gateway.schema.edit((schema) => {
      const plan = rulesOf(schema).find((rule) => rule.section === 'heating_plans' && rule.key === key);
      if (plan?.section !== section) throw new Rejection('the plan has left the schema.');
      return { patch: { [section]: { [key]: patchFor(plan, values) } } };
    });
    this.update();
    return { status: 'confirmed' };
  }

  stop(): void {
    this.#hasStopped = true;
    this.#timer.clear();
  }

  cachedState(): z.infer<typeof cachedStateFormat> {
    return this.#applied;
  }

  /** Returns nothing while the time is not known. When the switch points change, it publishes the plan's values. */
  #points(): { current: SwitchPoint; next: SwitchPoint } | undefined {
    const { gateway, publish } = this.#context;
    const now = gateway.clock.now();
    const { rule } = this;
    const known = this.#known;
    if (known?.rule === rule && known.current.at <= now && now < known.next.at) return known;
    const { current, next } = gateway.clock.isKnown ? pointsAround(rule.schedule, now) : {};
    const setpoint = rule.state ? (current?.setpoint ?? null) : rule.off_setpoint;
    publish({ ...valuesOf(rule), setpoint, until: next && rule.state ? isoTime(next.at) : null });
    this.#known = current && next && { rule, current, next };
    return this.#known;
  }

  #applyPoint(device: Device, point: string, wanted: number): void {
    const { gateway, log } = this.#context;
    const { id, key, port } = device;
    const channel = device.channels.find(({ name }) => name === 'setpoint');
    if (this.#applied[key] === point || !channel || !gateway.port(port).isOnline) return;
    const last = this.#attempts.get(key);
    const isAvailable = gateway.devices.isAvailable(device);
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
    this.#attempts.set(key, attempt);
    void gateway.set(id, { setpoint, ...channel.heldBy }).then(({ error }) => {
      attempt.notBefore = gateway.clock.elapsed() + backOffDelay(RETRY, attempt.count + 1);
      if (error && attempt.count === 0)
        log.warn(`${id} has not taken ${setpoint} °C, and will be tried again: ${error}`);
      if (!error) {
        const keys = this.rule.thermostats.flatMap((each) => gateway.devices.get(each)?.key ?? []);
        this.#applied = { ...pick(keys, this.#applied), [key]: point };
        this.#attempts.delete(key);
        gateway.emit('saveNeeded');
      }
      this.update();
    });
  }
}
