import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import { Rejection } from '../core/errors.js';
import { MINUTE, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import { sharedThermostatWarning } from './formats/rule-warnings.js';
import { type RuleOf, rulesOf } from './formats/rules.js';
import { pointsAround, type SwitchPoint } from './formats/week.js';
import { featuresOf, patchFor, valuesOf } from './plan-channels.js';
import { PlanThermostats } from './plan-thermostats.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';
import { START_GRACE, STATUS_FEATURES, statusValues } from './status-channels.js';

/** An override lasts this long after the next switch point. That leaves time for retries and for a clock that differs. */
const OVERRIDE_MARGIN = 15 * MINUTE;

/** Follows a weekly schedule, and gives each thermostat an override that expires soon after the next switch point. */
export class HeatingPlan implements RuleRunner<RuleOf<'heating_plans'>> {
  rule: RuleOf<'heating_plans'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  readonly #thermostats: PlanThermostats;
  readonly #began: number;
  #known: { readonly rule: unknown; readonly current: SwitchPoint; readonly next: SwitchPoint } | undefined;
  #hasStopped = false;

  constructor(rule: RuleOf<'heating_plans'>, context: RuleContext) {
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(context.gateway.clock);
    this.#thermostats = new PlanThermostats(context, () => this.update());
    this.#began = context.gateway.clock.elapsed();
  }

  describe(): ReturnType<RuleRunner['describe']> {
    return {
      model: 'Heating plan',
      name: `${this.rule.id.replaceAll('_', ' ')} plan`,
      features: [...featuresOf(this.rule), ...STATUS_FEATURES],
    };
  }

  outputs(): readonly string[] {
    return this.rule.thermostats;
  }

  watches({ id }: Device): boolean {
    return this.rule.thermostats.includes(id);
  }

  update(): void {
    if (this.#hasStopped) return;
    const { gateway, publish } = this.#context;
    const { clock, devices } = gateway;
    const { current, next } = this.#points() ?? {};
    const thermostats = this.rule.thermostats.flatMap((id) => devices.get(id) ?? []);
    if (current && next) {
      const setpoint = this.rule.state ? current.setpoint : this.rule.off_setpoint;
      const target = { point: `${current.at} ${setpoint}`, setpoint, endsAt: next.at + OVERRIDE_MARGIN };
      this.#thermostats.apply(thermostats, target);
      this.#timer.set(next.at - clock.now(), () => this.update());
    }
    const problems = clock.doubt
      ? [`The plan sends nothing, because ${clock.doubt}.`]
      : thermostats.flatMap((device) => this.#problemOf(device) ?? []);
    publish(statusValues(problems, this.#warnings()));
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

  cachedState(): unknown {
    return this.#thermostats.cachedState();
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

  #problemOf(device: Device): string | undefined {
    const { gateway } = this.#context;
    const { status } = gateway.port(device.port).status;
    const isStarting = gateway.clock.elapsed() - this.#began < START_GRACE;
    if (status === 'offline') return `Port ${device.port} is offline, so its thermostats cannot be set.`;
    if (!isStarting && !device.channels.some(({ name }) => name === 'setpoint'))
      return `${device.id} has not been identified as a thermostat.`;
    return this.#thermostats.errorOf(device);
  }

  #warnings(): string[] {
    const rules = [...this.#context.allRunners()].map(({ rule }) => rule);
    return this.rule.thermostats.flatMap((id) => sharedThermostatWarning(this.rule, id, rules) ?? []);
  }
}
