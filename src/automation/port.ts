import type { CommandContext, Delivery, Result } from '../core/commands/command.js';
import type { Description } from '../core/devices/description.js';
import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import { messageOf, Rejection } from '../core/errors.js';
import type { Gateway } from '../core/gateway.js';
import { LogOnce, mapLog } from '../core/log.js';
import type { Port } from '../core/ports/port.js';
import type { PortContext } from '../core/ports/port-context.js';
import { isRecord } from '../core/scalars.js';
import { type Entry, RULES_PORT, splitDeviceKey } from '../core/schema/schema.js';
import { type Cancel, every, MINUTE, SECOND } from '../core/time/clock.js';
import { Area } from './area.js';
import { Boiler } from './boiler.js';
import { isRule, type Rule } from './formats/rules.js';
import { HeatingPlan } from './heating-plan.js';
import { permanentOverridesIn } from './plan-thermostats.js';
import type { Location, RuleContext, RuleRunner } from './rule-runner.js';
import { Scene } from './scene.js';

/** For retries and renewals, for values that have become too old, and for a clock that has jumped. */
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

  setEntries(entries: readonly Entry[]): void {
    const rules = new Map(entries.filter(isRule).map((rule) => [rule.address, rule]));
    const cachedState = this.cachedState();
    for (const [address, runner] of this.#runners) {
      if (rules.has(address)) continue;
      this.#runners.delete(address);
      runner.stop?.();
    }
    for (const [address, rule] of rules) {
      const runner = this.#runners.get(address) ?? createRunner(rule, this.#contextFor(rule, cachedState[address]));
      this.#runners.set(address, Object.assign(runner, { rule }));
    }
    this.#cachedState = {};
    this.#scheduleFullUpdate();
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
    devices.on('state', onDeviceChange).on('refreshed', onDeviceChange).on('availability', onDeviceChange);
    devices.on('devices', () => this.#scheduleFullUpdate());
    this.#gateway.on('port', () => this.#scheduleUpdate(this.#runners.values()));
    this.#addPermanentOverrides();
    this.#stopUpdating = every(this.#context.clock, UPDATE_EVERY, () => this.#scheduleUpdate(this.#runners.values()));
    this.#context.setStatus({ status: 'online' });
    this.#scheduleFullUpdate();
  }

  async stop(): Promise<void> {
    this.#stopUpdating?.();
    this.#stopUpdating = undefined;
    for (const runner of this.#runners.values()) runner.stop?.();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Result> {
    const runner = this.#runners.get(address);
    if (!runner) throw new Rejection('the rule has left the schema.');
    // A plan's command is an edit of the schema. If that fails, nothing has changed.
    if (!(runner instanceof HeatingPlan)) command.markSent();
    return runner.set(values, command.signal);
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
      log: mapLog(this.#context.log, (message) => `${this.#runners.get(address)?.rule.id ?? id}: ${message}`),
      location: this.#location,
      cachedState,
      publish: (values) => this.#context.infer(address, values),
      allRunners: () => this.#runners.values(),
    };
  }

  #addPermanentOverrides(): void {
    const { cachedState } = this.#context;
    const states = Object.entries(isRecord(cachedState) ? cachedState : {});
    const keys = states.flatMap(([rule, state]) =>
      rule.startsWith('heating_plans/') ? permanentOverridesIn(state) : [],
    );
    for (const { port, address } of keys.map(splitDeviceKey)) this.#gateway.leases.addPermanentOverride(port, address);
  }

  /** Releases the outputs that no rule controls. It waits for the gateway to finish describing the new devices. */
  #scheduleFullUpdate(): void {
    queueMicrotask(() => {
      const { devices, leases } = this.#gateway;
      const ids = [...this.#runners.values()].flatMap((runner) => runner.outputs?.() ?? []);
      if (this.#stopUpdating) leases.keepOnly(new Set(ids.flatMap((id) => devices.get(id)?.key ?? [])));
    });
    this.#scheduleUpdate(this.#runners.values());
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
