import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import { messageOf, Rejection } from '../core/errors.js';
import type { Gateway } from '../core/gateway.js';
import { labelled, Outage } from '../core/log.js';
import type { Delivery, Description, Port, PortHost, Result, Ticket } from '../core/ports/driver.js';
import { isRecord } from '../core/scalars.js';
import { type Cancel, every, MINUTE, SECOND } from '../core/time/clock.js';
import { Area } from './area.js';
import { Boiler } from './boiler.js';
import { RULES_PORT, type Rule } from './formats/rules.js';
import { HeatingPlan } from './heating-plan.js';
import type { Behaviour, Location, Surroundings } from './rule-runner.js';
import { Scene } from './scene.js';

/** For retries, and for a clock that has jumped. */
const LOOK_EVERY = 15 * SECOND;

function behaviourOf(rule: Rule, around: Surroundings): Behaviour {
  switch (rule.section) {
    case 'heating_plans':
      return new HeatingPlan(rule, around);
    case 'boilers':
      return new Boiler(rule, around);
    case 'areas':
      return new Area(rule, around);
    case 'scenes':
      return new Scene(rule, around);
  }
}

/** The rules, as the devices of a port with no stick. So they have state, commands and discovery like any other. */
export class RulesPort implements Port {
  /** A scene takes as long as its slowest step. */
  readonly patience = 15 * MINUTE;
  readonly #host: PortHost;
  readonly #gateway: Gateway;
  readonly #location: Location | undefined;
  readonly #behaviours = new Map<string, Behaviour>();
  readonly #due = new Set<Behaviour>();
  readonly #bugs: Outage;
  #memory: Record<string, unknown>;
  /** Present while it runs. */
  #stopLooking: Cancel | undefined;

  constructor(host: PortHost, gateway: Gateway, location: Location | undefined) {
    this.#host = host;
    this.#gateway = gateway;
    this.#location = location;
    this.#bugs = new Outage(host.log);
    this.#memory = isRecord(host.memory) ? host.memory : {};
  }

  setEntries(): void {
    const rules = new Map(this.#gateway.schema.current?.rules.map((rule) => [rule.address, rule]));
    const memory = this.memory();
    for (const [address, behaviour] of this.#behaviours) {
      if (rules.has(address)) continue;
      this.#behaviours.delete(address);
      // A boiler that has only been renamed must not skip its wait.
      const heir = [...rules.values()].find(
        (rule) => rule.section === behaviour.rule.section && !(rule.address in memory),
      );
      if (heir?.section === 'boilers') memory[heir.address] = memory[address];
      void behaviour.stop?.();
    }
    for (const [address, rule] of rules) {
      const behaviour = this.#behaviours.get(address) ?? behaviourOf(rule, this.#surroundings(rule, memory[address]));
      this.#behaviours.set(address, Object.assign(behaviour, { rule }));
    }
    this.#memory = {};
    this.#wake(this.#behaviours.values());
  }

  describe(address: string): Description {
    const { name = address, ...rest } = this.#behaviours.get(address)?.describe() ?? { model: 'Rule', features: [] };
    return { ...rest, name: name.replace(/^./u, (letter) => letter.toUpperCase()), manufacturer: 'Hearthgate' };
  }

  start(): void {
    const { house } = this.#gateway;
    const notice = (device: Device): void => {
      if (device.port !== RULES_PORT)
        this.#wake([...this.#behaviours.values()].filter((each) => each.watches?.(device)));
    };
    house.on('state', notice).on('availability', notice);
    house.on('devices', () => this.#wake(this.#behaviours.values()));
    this.#stopLooking = every(this.#host.clock, LOOK_EVERY, () => this.#wake(this.#behaviours.values()));
    this.#host.setStatus({ status: 'online' });
    this.#wake(this.#behaviours.values());
  }

  async stop(): Promise<void> {
    this.#stopLooking?.();
    this.#stopLooking = undefined;
    await Promise.all([...this.#behaviours.values()].map((behaviour) => behaviour.stop?.()));
  }

  async set(address: string, values: Values, ticket: Ticket): Promise<Result> {
    const behaviour = this.#behaviours.get(address);
    if (!behaviour) throw new Rejection('the rule has left the schema.');
    // A plan's command is an edit, which is made whole or not at all.
    if (!(behaviour instanceof HeatingPlan)) ticket.markSent();
    return behaviour.set(values);
  }

  async refresh(address: string): Promise<Delivery> {
    this.#behaviours.get(address)?.act();
    return 'confirmed';
  }

  scan(): void {
    throw new Rejection('rules are written, not found.');
  }

  /** While no schema can be read, what was remembered is kept. */
  memory(): Record<string, unknown> {
    const own = [...this.#behaviours].map(([address, behaviour]) => [address, behaviour.memory?.()]);
    return { ...this.#memory, ...Object.fromEntries(own) };
  }

  #surroundings({ id, address }: Rule, memory: unknown): Surroundings {
    return {
      gateway: this.#gateway,
      log: labelled(this.#host.log, id),
      location: this.#location,
      memory,
      publish: (values) => this.#host.infer(address, values),
      others: () => this.#behaviours.values(),
    };
  }

  /** They act once the driver that brought the news has finished with it. */
  #wake(behaviours: Iterable<Behaviour>): void {
    const wasIdle = this.#due.size === 0;
    for (const behaviour of behaviours) this.#due.add(behaviour);
    if (wasIdle && this.#due.size > 0) queueMicrotask(() => this.#act());
  }

  #act(): void {
    const due = [...this.#due];
    this.#due.clear();
    for (const behaviour of due) {
      try {
        if (this.#stopLooking && this.#behaviours.get(behaviour.rule.address) === behaviour) behaviour.act();
      } catch (error) {
        this.#bugs.report(`${behaviour.rule.id} failed: ${messageOf(error)}`);
      }
    }
  }
}
