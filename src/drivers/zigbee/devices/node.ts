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
import type { DeviceProblem } from '../../../core/devices/device.js';
import type { Value, Values } from '../../../core/devices/feature.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { isRecord } from '../../../core/scalars.js';
import { ResponseWaiter } from '../../../core/time/response-waiter.js';
import { removeInvalidValues } from '../converters/invalid-values.js';
import { parseConverterOptions } from '../converters/options.js';
import { takesTimedOn } from '../converters/timed-on.js';
import type { DeviceCache } from '../device-cache.js';
import { toJsonValue } from '../exposes/channel-mapping.js';
import { isActionDetail } from '../exposes/feature-mapping.js';
import { parseExposes } from '../exposes/format.js';
import { maskedMessageOf } from '../stack/logging.js';
import { reportIntervalsOf } from './measurements.js';

/** Values in the converters' names and units. */
type Payload = Record<string, unknown>;
type ConverterContext = Omit<Tz.Meta, 'message' | 'mapped' | 'endpoint_name'> & { device: Models.Device };
type DeviceEvent = 'start' | 'deviceJoined' | 'deviceAnnounce' | 'deviceNetworkAddressChanged';

interface Translation {
  readonly values: Values;
  readonly events: readonly { readonly name: string; readonly type: string }[];
  readonly eventDetails: Values;
}

interface NodeParts {
  readonly context: PortContext;
  readonly cache: DeviceCache;
  /** A converter's timer may still publish after a reconnect, such as the end of a motion, but not after this aborts. */
  readonly portStopped: AbortSignal;
  onValues(values: Values): void;
}

/** One device on the network. It runs the converters of the device's model, and publishes their results. */
export class ZigbeeNode {
  readonly device: Models.Device;
  readonly address: string;
  readonly reports: ResponseWaiter<Values>;
  /** The model and its converters. It is absent until the device is identified. */
  definition: Definition | undefined;
  /** If this count is the same before and after a request, the device did not answer. */
  messageCount = 0;
  heardAt = Number.NEGATIVE_INFINITY;
  /** The device failed to answer, and has not been heard since. */
  isOffline = false;
  /** The device has left the network, or the connection to the stick has ended. */
  isStopped = false;
  readonly #context: PortContext;
  readonly #cache: DeviceCache;
  readonly #portStopped: AbortSignal;
  readonly #onValues: (values: Values) => void;
  /** The options as the schema has them, and as the converters get them. */
  #schemaOptions: unknown;
  #options: Payload = {};
  #areConvertersStarted = false;

  constructor(device: Models.Device, { context, cache, portStopped, onValues }: NodeParts) {
    this.device = device;
    this.address = device.ieeeAddr;
    this.reports = new ResponseWaiter(context.clock);
    this.#context = context;
    this.#cache = cache;
    this.#portStopped = portStopped;
    this.#onValues = onValues;
  }

  /** A mains device never sleeps, so it can be pinged and polled. */
  get isMains(): boolean {
    const { type, powerSource = '', endpoints } = this.device;
    if (type === 'Router') return powerSource !== 'Battery';
    if (type !== 'EndDevice' || !/^(Mains|Emergency)/.test(powerSource)) return false;
    return !endpoints.some((endpoint) => endpoint.supportsInputCluster('genPowerCfg'));
  }

  get firmwareEndpoint(): Models.Endpoint | undefined {
    return this.device.endpoints.find((endpoint) => endpoint.supportsOutputCluster('genOta'));
  }

  /** Every converter gets this as an argument. */
  get converterContext(): ConverterContext {
    return {
      device: this.device,
      state: this.#cache.converterStateOf(this.address),
      options: this.#options,
      publish: (payload) => this.publish(payload),
      deviceExposesChanged: () => this.#updateProfile(),
    };
  }

  /** The last argument of a converter's `convertSet` and `convertGet`. */
  converterMeta(message: Payload, endpointName: string | undefined): Tz.Meta {
    return { ...this.converterContext, mapped: this.definition ?? [], message, endpoint_name: endpointName };
  }

  /** Finds the model's converters. For an unknown model, the library generates them from its standard clusters. */
  async identify(): Promise<void> {
    this.definition = await findByDevice(this.device, true);
    if (this.isStopped) return;
    this.#schemaOptions = undefined;
    this.applyOptions();
    if (!this.#areConvertersStarted) await this.notifyConverters('start');
  }

  /** Passes the entry's `options` to the converters, if they have changed. */
  applyOptions(): void {
    const schemaOptions = this.#cache.entry(this.address)?.options ?? {};
    if (!this.definition || isDeepStrictEqual(schemaOptions, this.#schemaOptions)) return;
    const from = this.#options;
    this.#schemaOptions = schemaOptions;
    this.#options = parseConverterOptions(parseExposes(this.definition.options), schemaOptions, (message) =>
      this.#context.log.warn(`the options of ${this.#cache.nameOf(this.address)}: ${message}`),
    );
    this.#updateProfile();
    if (this.#areConvertersStarted)
      void this.#dispatch({
        type: 'deviceOptionsChanged',
        data: { ...this.converterContext, from, to: this.#options },
      });
  }

  async notifyConverters(type: DeviceEvent): Promise<void> {
    if (!this.definition) return;
    this.#areConvertersStarted = true;
    await this.#dispatch({ type, data: this.converterContext });
  }

  notifyInterviewEnded(status: 'successful' | 'failed'): Promise<void> {
    return this.#dispatch({ type: 'deviceInterview', data: { ...this.converterContext, status } });
  }

  /** The `stop` event makes the converters clear their timers. */
  stop(): void {
    this.isStopped = true;
    this.reports.endAll();
    if (this.#areConvertersStarted) void this.#dispatch({ type: 'stop', data: { ieeeAddr: this.address } });
  }

  endpoint(name: string | undefined): Models.Endpoint | undefined {
    const id = this.definition?.endpoint?.(this.device)[name ?? 'default'] ?? Number(name);
    return Number.isNaN(id) ? this.device.endpoints[0] : this.device.getEndpoint(id);
  }

  markHeard(): void {
    this.messageCount++;
    this.heardAt = this.#context.clock.elapsed();
    this.isOffline = false;
    this.#context.report(this.address, {});
  }

  markOffline(problem: DeviceProblem): void {
    this.isOffline = true;
    this.#context.markOffline(this.address, problem);
  }

  handleMessage(message: Events.MessagePayload): void {
    const { definition, converterContext } = this;
    if (!definition) return;
    const { data, invalidNames } = removeInvalidValues(message.cluster, message.data);
    const validMessage = data === message.data ? message : { ...message, data };
    const payload = invalidNames.length > 0 ? this.#nullsFor(invalidNames, message.endpoint) : {};
    const publishLate = (late: unknown): void => this.#calibrateAndPublish(definition, isRecord(late) ? late : {});
    for (const { cluster, type, convert } of definition.fromZigbee) {
      if (cluster !== message.cluster) continue;
      if (Array.isArray(type) ? !type.includes(message.type) : type !== message.type) continue;
      try {
        const result = convert(definition, validMessage, publishLate, converterContext.options, converterContext);
        if (result instanceof Promise) result.then(publishLate, (error: unknown) => this.#logConverterError(error));
        else Object.assign(payload, result);
      } catch (error) {
        this.#logConverterError(error);
      }
    }
    this.#calibrateAndPublish(definition, payload, { linkquality: message.linkquality });
  }

  /** Translates a converter's payload to channel values and events. `extraValues` are published as they are. */
  publish(payload: Payload, extraValues: Values = {}): void {
    if (this.#portStopped.aborted) return;
    const { values, events, eventDetails } = this.#translate(payload, extraValues);
    this.#context.infer(this.address, values);
    for (const { name, type } of events) this.#context.emit(this.address, name, type, eventDetails);
    this.reports.notify(values);
    this.#onValues(values);
  }

  /** The state that Zigbee2MQTT had saved. Its age is unknown. */
  showImported(payload: Payload): void {
    this.#context.reportOld(this.address, this.#translate(payload, {}).values);
  }

  /** It also merges the payload into the state that the converters read. */
  #translate(payload: Payload, extraValues: Values): Translation {
    const state = this.#cache.converterStateOf(this.address);
    const eventDetails: Record<string, Value> = {};
    for (const [key, raw] of Object.entries(payload)) {
      const old = state[key];
      if (isActionDetail(key)) eventDetails[key] = toJsonValue(raw);
      if (key !== 'action' && raw !== undefined)
        state[key] = toJsonValue(isRecord(raw) && isRecord(old) ? { ...old, ...raw } : raw);
    }
    const values: Record<string, Value> = { ...extraValues };
    const events: { name: string; type: string }[] = [];
    for (const { channel, expose, read } of this.#cache.channelsOf(this.address)) {
      const raw = payload[expose.property];
      if (raw === undefined) continue;
      if (channel.type !== 'event') values[channel.name] = raw === null ? null : read(state[expose.property]);
      else if (raw) events.push({ name: channel.name, type: String(raw) });
    }
    return { values, events, eventDetails };
  }

  /** A payload with `null` for each of these exposes on the endpoint. */
  #nullsFor(exposeNames: readonly string[], endpoint: Models.Endpoint): Payload {
    const payload: Payload = {};
    for (const { expose } of this.#cache.channelsOf(this.address)) {
      const isOnEndpoint = expose.endpoint === undefined || this.endpoint(expose.endpoint) === endpoint;
      if (isOnEndpoint && exposeNames.includes(expose.name)) payload[expose.property] = null;
    }
    return payload;
  }

  /** Applies the calibration and precision options first. */
  #calibrateAndPublish(definition: Definition, payload: Payload, extraValues?: Values): void {
    postProcessConvertedFromZigbeeMessage(definition, payload, this.#options, this.device);
    this.publish(payload, extraValues);
  }

  #updateProfile(): void {
    if (!this.definition || this.#portStopped.aborted) return;
    const { model, vendor, exposes, ota } = this.definition;
    const parsedExposes = parseExposes(typeof exposes === 'function' ? exposes(this.device, this.#options) : exposes);
    this.#cache.setProfile(this.address, {
      model: model || 'Unknown model',
      vendor: vendor || undefined,
      exposes: parsedExposes,
      isMains: this.isMains,
      takesFirmware: Boolean(ota),
      hasFirmwareCluster: this.firmwareEndpoint !== undefined,
      takesTimedOn: takesTimedOn(this.device, this.definition, parsedExposes),
      reportIntervals: reportIntervalsOf(this.device),
    });
  }

  async #dispatch(event: OnEvent.Event): Promise<void> {
    if (this.isStopped && event.type !== 'stop') return;
    try {
      await onEvent(event);
      await this.definition?.onEvent?.(event);
    } catch (error) {
      this.#logConverterError(error);
    }
  }

  #logConverterError(error: unknown): void {
    this.#context.count('converter_errors');
    this.#context.log.debug(`a converter of ${this.#cache.nameOf(this.address)} failed: ${maskedMessageOf(error)}`);
  }
}
