import { isDeepStrictEqual } from 'node:util';
import type { Events, Models } from 'zigbee-herdsman';
import {
  type Definition,
  findByDevice,
  type OnEvent,
  onEvent,
  postProcessConvertedFromZigbeeMessage,
  type Tz,
} from 'zigbee-herdsman-converters';
import type { Value, Values } from '../../../core/devices/feature.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { isRecord } from '../../../core/scalars.js';
import { ResponseWaiter } from '../../../core/time/response-waiter.js';
import { sift } from '../converters/invalid-values.js';
import { typedOptions } from '../converters/options.js';
import type { Roster } from '../device-cache.js';
import { plainValue } from '../exposes/channel-mapping.js';
import { isActionDetail } from '../exposes/feature-mapping.js';
import { type Expose, expose } from '../exposes/format.js';
import { reasonOf } from '../stack/logging.js';

type Payload = Record<string, unknown>;
export type Happening = 'start' | 'deviceJoined' | 'deviceAnnounce' | 'deviceNetworkAddressChanged';

function plain(exposes: readonly unknown[] = []): Expose[] {
  return exposes.flatMap((each) => expose.safeParse(each).data ?? []);
}

/** One device on the network, with the converters that know it. */
export class Node {
  readonly device: Models.Device;
  readonly address: string;
  readonly reports: ResponseWaiter<Values>;
  definition: Definition | undefined;
  /** How often it has been heard. A count that has not moved over a question means that it did not answer. */
  heard = 0;
  heardAt = Number.NEGATIVE_INFINITY;
  /** It was asked and did not answer, and has not been heard since. */
  isLost = false;
  readonly #context: PortContext;
  readonly #roster: Roster;
  readonly #onValues: () => void;
  #written: unknown;
  #options: Payload = {};
  #hasStarted = false;

  constructor(device: Models.Device, context: PortContext, roster: Roster, onValues: () => void) {
    this.device = device;
    this.address = device.ieeeAddr;
    this.reports = new ResponseWaiter(context.clock);
    this.#context = context;
    this.#roster = roster;
    this.#onValues = onValues;
  }

  /** It listens all the time, so it can be asked. */
  get isMains(): boolean {
    const { type, powerSource = '' } = this.device;
    return type === 'Router'
      ? powerSource !== 'Battery'
      : /^(Mains|Emergency)/.test(powerSource) && type === 'EndDevice' && !this.#hasBattery;
  }

  get #hasBattery(): boolean {
    return this.device.endpoints.some((endpoint) => endpoint.supportsInputCluster('genPowerCfg'));
  }

  /** What every converter is given. */
  get context(): Omit<Tz.Meta, 'message' | 'mapped' | 'endpoint_name'> & { device: Models.Device } {
    return {
      device: this.device,
      state: this.#roster.stateOf(this.address),
      options: this.#options,
      publish: (payload) => this.take(payload),
      deviceExposesChanged: () => this.#describe(),
    };
  }

  /** Finds its converters. An unknown model gets some that are built from its standard clusters. */
  async identify(): Promise<void> {
    this.definition = await findByDevice(this.device, true);
    this.#written = undefined;
    this.followSchema();
    if (!this.#hasStarted) await this.tell('start');
  }

  followSchema(): void {
    const written = this.#roster.entry(this.address)?.options ?? {};
    if (!this.definition || isDeepStrictEqual(written, this.#written)) return;
    const from = this.#options;
    this.#written = written;
    this.#options = typedOptions(plain(this.definition.options), written, (message) =>
      this.#context.log.warn(`the options of ${this.#roster.nameOf(this.address)}: ${message}`),
    );
    this.#describe();
    if (this.#hasStarted)
      void this.#send({ type: 'deviceOptionsChanged', data: { ...this.context, from, to: this.#options } });
  }

  async tell(type: Happening): Promise<void> {
    if (!this.definition) return;
    this.#hasStarted = true;
    await this.#send({ type, data: this.context });
  }

  tellOfInterview(status: 'successful' | 'failed'): Promise<void> {
    return this.#send({ type: 'deviceInterview', data: { ...this.context, status } });
  }

  /** Ends the converters' own timers. */
  async stop(): Promise<void> {
    this.reports.endAll();
    if (this.#hasStarted) await this.#send({ type: 'stop', data: { ieeeAddr: this.address } });
  }

  endpoint(name: string | undefined): Models.Endpoint | undefined {
    const id = this.definition?.endpoint?.(this.device)[name ?? 'default'] ?? Number(name);
    return Number.isNaN(id) ? this.device.endpoints[0] : this.device.getEndpoint(id);
  }

  markHeard(): void {
    this.heard++;
    [this.heardAt, this.isLost] = [this.#context.clock.elapsed(), false];
    this.#context.report(this.address, {});
  }

  markLost(): void {
    this.isLost = true;
    this.#context.markOffline(this.address);
  }

  hear(message: Events.MessagePayload): void {
    const { definition, context } = this;
    if (!definition) return;
    const { data, unknown } = sift(message.cluster, message.data);
    const payload: Payload = {};
    for (const { expose } of unknown.length > 0 ? this.#roster.bindings(this.address) : []) {
      const isHere = expose.endpoint === undefined || this.endpoint(expose.endpoint) === message.endpoint;
      if (isHere && unknown.includes(expose.name)) payload[expose.property] = null;
    }
    const publish = (late: unknown): void => this.#convert(definition, isRecord(late) ? late : {});
    for (const { cluster, type, convert } of definition.fromZigbee) {
      if (cluster !== message.cluster || !(Array.isArray(type) ? type.includes(message.type) : type === message.type))
        continue;
      try {
        const result = convert(
          definition,
          data === message.data ? message : { ...message, data },
          publish,
          context.options,
          context,
        );
        if (result instanceof Promise) result.then(publish, (error: unknown) => this.#note(error));
        else Object.assign(payload, result);
      } catch (error) {
        this.#note(error);
      }
    }
    this.#convert(definition, payload, { linkquality: message.linkquality });
  }

  /** Publishes values in the converters' terms. */
  take(payload: Payload, own: Values = {}): void {
    const state = this.#roster.stateOf(this.address);
    const details: Record<string, Value> = {};
    for (const [key, raw] of Object.entries(payload)) {
      const old = state[key];
      if (isActionDetail(key)) details[key] = plainValue(raw);
      if (key !== 'action' && raw !== undefined)
        state[key] = plainValue(isRecord(raw) && isRecord(old) ? { ...old, ...raw } : raw);
    }
    const values: Record<string, Value> = { ...own };
    const events: [string, string][] = [];
    for (const { channel, expose, read } of this.#roster.bindings(this.address)) {
      const raw = payload[expose.property];
      if (raw === undefined) continue;
      if (channel.type !== 'event') values[channel.name] = raw === null ? null : read(state[expose.property]);
      else if (raw) events.push([channel.name, String(raw)]);
    }
    this.#context.infer(this.address, values);
    for (const [channel, type] of events) this.#context.emit(this.address, channel, type, details);
    this.reports.notify(values);
    this.#onValues();
  }

  /** With the calibration and precision of its options. */
  #convert(definition: Definition, payload: Payload, own?: Values): void {
    postProcessConvertedFromZigbeeMessage(definition, payload, this.#options, this.device);
    this.take(payload, own);
  }

  #describe(): void {
    if (!this.definition) return;
    const { model, vendor, exposes, ota } = this.definition;
    this.#roster.learn(this.address, {
      model: model || 'Unknown model',
      vendor: vendor || undefined,
      exposes: plain(typeof exposes === 'function' ? exposes(this.device, this.#options) : exposes),
      isMains: this.isMains,
      takesFirmware: Boolean(ota),
    });
  }

  async #send(event: OnEvent.Event): Promise<void> {
    try {
      await onEvent(event);
      await this.definition?.onEvent?.(event);
    } catch (error) {
      this.#note(error);
    }
  }

  #note(error: unknown): void {
    this.#context.count('converter_errors');
    this.#context.log.debug(`a converter of ${this.#roster.nameOf(this.address)} failed: ${reasonOf(error)}`);
  }
}
