import type { CommandContext, Delivery, Result } from '../core/commands/command.js';
import type { Description } from '../core/devices/description.js';
import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import { messageOf, Rejection } from '../core/errors.js';
import type { Gateway } from '../core/gateway.js';
import { LogOnce, labelled } from '../core/log.js';
import type { Port } from '../core/ports/port.js';
import type { PortContext } from '../core/ports/port-context.js';
import { isRecord } from '../core/scalars.js';
import { RULES_PORT } from '../core/schema/schema.js';
import { type Cancel, every, MINUTE, SECOND } from '../core/time/clock.js';
import { Area } from './area.js';
import { Boiler } from './boiler.js';
import { type Rule, rulesOf } from './formats/rules.js';
import { HeatingPlan } from './heating-plan.js';
import type { Location, RuleContext, RuleRunner } from './rule-runner.js';
import { Scene } from './scene.js';

/** For retries, and for a clock that has jumped. */
const UPDATE_EVERY = 15 * SECOND;

function createRunner(rule: Rule, context: RuleContext): RuleRunner {
  switch (rule.section) {
    case 'heating_plans':
      return new HeatingPlan(rule, context);
    case 'boilers':
      return new Boiler(rule, context);
    case 'areas':
      return new Area(rule, context);
    case 'scenes':
      return new Scene(rule, context);
  }
}

export function describeWithoutRunner(address: string): Description {
  return { model: 'Rule', name: address, features: [] };
}

/** Keeps a runner for each rule in the schema, and updates the runners when their devices change. */
export class RulesPort implements Port {
  /** A scene takes as long as its slowest step. */
  readonly timeoutMs = 15 * MINUTE;
  readonly #context: PortContext;
  readonly #gateway: Gateway;
  readonly #location: () => Location | undefined;
  readonly #runners = new Map<string, RuleRunner>();
  readonly #due = new Set<RuleRunner>();
  readonly #errorLog: LogOnce;
  #cachedState: Record<string, unknown>;
  /** Present while it runs. */
  #stopUpdating: Cancel | undefined;

  constructor(context: PortContext, gateway: Gateway, location: () => Location | undefined) {
    this.#context = context;
    this.#gateway = gateway;
    this.#location = location;
    this.#errorLog = new LogOnce(context.log);
    this.#cachedState = isRecord(context.cachedState) ? context.cachedState : {};
  }

  setEntries(): void {
    const rules = new Map(rulesOf(this.#gateway.schema.current).map((rule) => [rule.address, rule]));
    const cachedState = this.cachedState();
    for (const [address, runner] of this.#runners) {
      if (rules.has(address)) continue;
      this.#runners.delete(address);
      // A boiler that has only been renamed must not skip its wait.
      const renamed = [...rules.values()].find(
        (rule) => rule.section === runner.rule.section && !(rule.address in cachedState),
      );
      if (renamed?.section === 'boilers') cachedState[renamed.address] = cachedState[address];
      void runner.stop?.();
    }
    for (const [address, rule] of rules) {
      const runner = this.#runners.get(address) ?? createRunner(rule, this.#contextFor(rule, cachedState[address]));
      this.#runners.set(address, Object.assign(runner, { rule }));
    }
    this.#cachedState = {};
    this.#scheduleUpdate(this.#runners.values());
  }

  describe(address: string): Description {
    const { name, ...rest } = this.#runners.get(address)?.describe() ?? describeWithoutRunner(address);
    return { ...rest, name: name.replace(/^./u, (letter) => letter.toUpperCase()), manufacturer: 'Hearthgate' };
  }

  start(): void {
    const { devices } = this.#gateway;
    const onDeviceChange = (device: Device): void => {
      if (device.port !== RULES_PORT)
        this.#scheduleUpdate([...this.#runners.values()].filter((each) => each.watches?.(device)));
    };
    devices.on('state', onDeviceChange).on('availability', onDeviceChange);
    this.#gateway.beforePortsStop = async (ports) => {
      await Promise.all([...this.#runners.values()].map((runner) => runner.beforePortsStop?.(ports)));
    };
    devices.on('devices', () => this.#scheduleUpdate(this.#runners.values()));
    this.#stopUpdating = every(this.#context.clock, UPDATE_EVERY, () => this.#scheduleUpdate(this.#runners.values()));
    this.#context.setStatus({ status: 'online' });
    this.#scheduleUpdate(this.#runners.values());
  }

  async stop(): Promise<void> {
    this.#stopUpdating?.();
    this.#stopUpdating = undefined;
    await Promise.all([...this.#runners.values()].map((runner) => runner.stop?.()));
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Result> {
    const runner = this.#runners.get(address);
    if (!runner) throw new Rejection('the rule has left the schema.');
    // A plan's command is an edit of the schema. If that fails, nothing has changed.
    if (!(runner instanceof HeatingPlan)) command.markSent();
    return runner.set(values);
  }

  async refresh(address: string): Promise<Delivery> {
    this.#runners.get(address)?.update();
    return 'confirmed';
  }

  /** While no schema can be read, the state from the last run is kept. */
  cachedState(): Record<string, unknown> {
    const own = [...this.#runners].map(([address, runner]) => [address, runner.cachedState?.()]);
    return { ...this.#cachedState, ...Object.fromEntries(own) };
  }

  #contextFor({ id, address }: Rule, cachedState: unknown): RuleContext {
    return {
      gateway: this.#gateway,
      log: labelled(this.#context.log, id),
      location: this.#location,
      cachedState,
      publish: (values) => this.#context.infer(address, values),
      allRunners: () => this.#runners.values(),
    };
  }

  /** The update runs in a microtask, so that the driver can first finish with the current frame. */
  #scheduleUpdate(runners: Iterable<RuleRunner>): void {
    const wasIdle = this.#due.size === 0;
    for (const runner of runners) this.#due.add(runner);
    if (wasIdle && this.#due.size > 0) queueMicrotask(() => this.#update());
  }

  #update(): void {
    const due = [...this.#due];
    this.#due.clear();
    for (const runner of due) {
      try {
        if (this.#stopUpdating && this.#runners.get(runner.rule.address) === runner) runner.update();
      } catch (error) {
        this.#errorLog.report(`${runner.rule.id} failed: ${messageOf(error)}`);
      }
    }
  }
}
