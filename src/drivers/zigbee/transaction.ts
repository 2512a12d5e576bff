import { isDeepStrictEqual } from 'node:util';
import type { Tz } from 'zigbee-herdsman-converters';
import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND, Timer } from '../../core/time/clock.js';
import { converterFor, type Order, ordersOf } from './converters/calls.js';
import type { Roster } from './device-cache.js';
import type { Node } from './devices/node.js';
import type { Binding } from './exposes/channel-mapping.js';
import { PUBLISHED, READABLE } from './exposes/format.js';
import type { Receipts } from './stack/frame-tracker.js';
import { reasonOf } from './stack/logging.js';

/** For a device that acknowledges nothing, and may report the change instead. */
const REPORT_WITHIN = 10 * SECOND;
/** A lamp fades, and a motor turns, after it has answered. */
const SETTLES = 2 * SECOND;

const ZONE_STATUS = [0x0500, 0x0002] as const;

/** What is said to one device: commands, and questions about its state. */
export class Talk {
  readonly #node: Node;
  readonly #context: PortContext;
  readonly #roster: Roster;
  readonly #receipts: Receipts;
  readonly #settling: Timer;
  readonly #unsettled = new Set<Binding>();

  constructor(node: Node, context: PortContext, roster: Roster, receipts: Receipts) {
    this.#node = node;
    this.#context = context;
    this.#roster = roster;
    this.#receipts = receipts;
    this.#settling = new Timer(context.clock);
  }

  stop(): void {
    this.#settling.clear();
  }

  async set(values: Values, command: CommandContext): Promise<Delivery> {
    const { address, definition, reports } = this.#node;
    const mapped = this.#roster.mapped(address);
    const orders = ordersOf(mapped, values, definition?.toZigbee ?? []);
    const shown = this.#roster
      .bindings(address)
      .filter(
        ({ channel, expose }) => channel.name in values && expose.access & PUBLISHED && channel.type !== 'action',
      );
    const isMet = (): boolean =>
      shown.every(({ channel: { name } }) => isDeepStrictEqual(this.#context.stateOf(address)[name], values[name]));
    const [wasMet, hopes] = [isMet(), {}];
    const { sent, acknowledged, refusal } = await this.#noticingSilence(() =>
      this.#receipts.during(address, command, async () => {
        for (const order of orders) Object.assign(hopes, await this.#give(order));
      }),
    );
    if (refusal) throw new Failure(`the device refused it: ${refusal}.`);

    // A level switches a lamp on, and a mode moves a setpoint, so the whole feature is asked for.
    const affected = mapped.flatMap(({ bindings }) => (bindings.some((each) => shown.includes(each)) ? bindings : []));
    const fade = Math.max(0, ...orders.map(({ message }) => Number(message.transition ?? 0)));
    this.askLater(affected, fade * SECOND);
    if (acknowledged >= sent) {
      // The acknowledgement is all that can be had for a value that cannot be asked for.
      const told = shown.filter((binding) => !this.#questionFor(binding)).map(({ expose }) => expose.property);
      this.#node.take(Object.fromEntries(Object.entries(hopes).filter(([key]) => told.includes(key))));
      if (wasMet || !isMet()) await this.ask(affected).catch(() => {});
      return sent > 0 ? 'confirmed' : 'sent';
    }
    // A state that was so before proves nothing.
    if (wasMet) return 'sent';
    return isMet() || (await reports.wait(REPORT_WITHIN, () => (isMet() ? 'done' : undefined))) ? 'confirmed' : 'sent';
  }

  async refresh({ signal }: CommandContext): Promise<void> {
    const { heard } = this.#node;
    await this.askEverything(signal);
    if (this.#node.heard === heard) throw new Rejection('this model cannot be asked. It reports by itself.');
  }

  /** The answers come as messages. */
  async ask(bindings: readonly Binding[], signal?: AbortSignal): Promise<void> {
    const asked = new Set<string>();
    for (const binding of bindings) {
      const { converter, key = '' } = this.#questionFor(binding) ?? {};
      const { endpoint: name, property } = binding.expose;
      const endpoint = this.#node.endpoint(name);
      if (!converter || !endpoint || asked.has(property) || signal?.aborted) continue;
      asked.add(property);
      await this.#asking(async () => converter.convertGet?.(endpoint, key, this.#meta({ [key]: '' }, name)));
    }
  }

  /** Many converters take a value that they cannot ask for, so what it reports is read too. */
  async askEverything(signal?: AbortSignal): Promise<void> {
    const { address, device } = this.#node;
    await this.ask(this.#roster.bindings(address), signal);
    for (const endpoint of device.endpoints) {
      const wanted = endpoint.configuredReportings.map(({ cluster, attribute }) => [cluster.ID, attribute.ID] as const);
      for (const [cluster, id] of endpoint.supportsInputCluster(ZONE_STATUS[0]) ? [...wanted, ZONE_STATUS] : wanted)
        if (!signal?.aborted) await this.#asking(() => endpoint.read(cluster, [id], { sendPolicy: 'immediate' }));
    }
  }

  /** For what it may have done since it answered, and not reported. */
  askLater(bindings: readonly Binding[], wait = 0): void {
    for (const binding of bindings) this.#unsettled.add(binding);
    this.#settling.set(wait + SETTLES, () => {
      const due = [...this.#unsettled];
      this.#unsettled.clear();
      if (!this.#node.isLost) this.ask(due).catch(() => {});
    });
  }

  #questionFor(binding: Binding): Pick<Order, 'converter' | 'key'> | undefined {
    const found =
      binding.expose.access & READABLE ? converterFor(this.#node.definition?.toZigbee ?? [], binding) : undefined;
    return found?.converter.convertGet && found;
  }

  #meta(message: Order['message'], endpoint_name: string | undefined): Tz.Meta {
    return { ...this.#node.context, mapped: this.#node.definition ?? [], message, endpoint_name };
  }

  /** Gives the state that the converter hopes for. */
  async #give({ binding, converter, key, message }: Order): Promise<Record<string, unknown>> {
    const { endpoint: name, property } = binding.expose;
    const endpoint = this.#node.endpoint(name);
    if (!endpoint) throw new Rejection(`the device has no endpoint ${name}.`);
    const { state = {} } = (await converter.convertSet?.(endpoint, key, message[key], this.#meta(message, name))) ?? {};
    return { [property]: state[property] ?? state[key] };
  }

  /** An attribute that it lacks is no reason to skip the others. Silence is. */
  async #asking(question: () => Promise<unknown>): Promise<void> {
    await this.#noticingSilence(question).catch((error: unknown) => {
      if (error instanceof Failure) throw error;
    });
  }

  async #noticingSilence<Result>(act: () => Promise<Result>): Promise<Result> {
    const { heard } = this.#node;
    try {
      return await act();
    } catch (error) {
      const reason = reasonOf(error);
      if (this.#node.heard > heard || !/timed? ?out|no.?ack|no.?route|expired|delivery failed/i.test(reason))
        throw error instanceof Failure ? error : new Rejection(reason);
      if (this.#node.isMains) this.#node.markLost();
      throw new Failure(
        `the device did not answer. ${this.#node.isMains ? 'Check its power and its range.' : 'Wake it, and try again.'}`,
      );
    }
  }
}
