import type { Value, Values } from '../../../core/devices/feature.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { HOT_WATER, isZone } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Fields } from '../codec/values.js';
import { numberOf, percentOf } from '../devices/conversions.js';
import type { DeviceContext } from '../devices/device-kind.js';
import { assumedMode } from '../devices/fan.js';
import { kindOf, mayBeVentilation } from '../devices/index.js';
import { classOf } from '../devices/ventilation.js';
import { demandOfValve, derivedValues } from '../devices/zone.js';
import type { Topology } from '../topology/topology.js';
import type { ValueSources } from './value-sources.js';
import type { ZoneDemand } from './zone-demand.js';

/** A change in one of these values changes the device's description. So does the first value of any channel. */
const AFFECTS_DESCRIPTION = /^(min_setpoint|max_setpoint|class|unknown_\d+)$/;
const VALVE_TYPES = ['00', '04'];
/** Each of a zone's derived values, and its main input. */
const DERIVED_FROM = [
  ['mode', 'preset'],
  ['action', 'heat_demand'],
  ['warm_setpoint', 'setpoint'],
] as const;

export interface ReadingsParts {
  readonly context: PortContext;
  readonly topology: Topology;
  readonly zoneDemand: ZoneDemand;
  readonly valueSources: ValueSources;
  readonly deviceAt: (address: string) => DeviceContext;
  /** Called when the features or the polls of a device may have changed. */
  readonly onDescriptionChange: () => void;
}

/** The zone or hot water that a controller's element is about. In every other case, the sender. */
function addressOf(src: string, { zone_idx, dhw_idx, domain_id }: Fields): string {
  if (!isController(src)) return src;
  if (dhw_idx === '00' || domain_id === 'FA') return `${src}/${HOT_WATER}`;
  return zone_idx === undefined && dhw_idx === undefined ? src : `${src}/${zone_idx}`;
}

/** Turns received messages into the state of devices. */
export class Readings {
  readonly #parts: ReadingsParts;

  constructor(parts: ReadingsParts) {
    this.#parts = parts;
  }

  receive(message: Message, isEcho: boolean): void {
    const { src, verb, elements } = message;
    // A request or a write contains no state. It shows only that its sender is online.
    const reports = verb === 'I' || verb === 'RP' ? elements : [];
    // A frame that the gateway sends on behalf of a real device does not show that the device is online.
    if (!isEcho || this.#isFaked(src)) this.#updateSender(message, reports);
    if (isController(src)) return;
    for (const fields of reports) this.#updateOwner(message, fields);
  }

  /** One of the zone's members has not repeated its report in time. */
  demandExpired(zone: string): void {
    const { context } = this.#parts;
    const demand = this.#demandOf(zone);
    const hasChanged = demand !== (context.stateOf(zone).heat_demand ?? null);
    context.infer(zone, this.#withDerivedValues(zone, hasChanged ? { heat_demand: demand } : {}));
  }

  #isFaked(address: string): boolean {
    return this.#parts.topology.entry(address).source !== undefined;
  }

  /** If the sender is a controller, this also updates its zones and hot water. */
  #updateSender(message: Message, reports: readonly Fields[]): void {
    const { topology, valueSources, deviceAt } = this.#parts;
    const { src, code, signal } = message;
    const sender = deviceAt(src);
    const report = reports.length > 0 ? message : undefined;
    const ventilationClass = mayBeVentilation(src) ? classOf(sender.state.class, report) : undefined;
    // Type 18 is usually another gateway, which is ignored. But some fans have that type too.
    if (typeOf(src) === '18' && !ventilationClass && !topology.isInSchema(src)) return;
    const senderValues: Record<string, Value> = {};
    if (signal !== undefined) senderValues.signal = signal;
    if (ventilationClass) senderValues.class = ventilationClass;
    // Copying the state is slow, and is needed only if a class or an earlier element can affect how an element is read.
    const updatedSender = (): DeviceContext =>
      ventilationClass || reports.length > 1 ? { ...sender, state: { ...sender.state, ...senderValues } } : sender;
    for (const fields of reports) {
      const address = addressOf(src, fields);
      if (address !== src && !topology.has(address)) continue;
      const device = address === src ? updatedSender() : deviceAt(address);
      const isZoneDemand = code === '0008' && isZone(address);
      const values = isZoneDemand
        ? this.#recordDemand(address, src, percentOf(fields.relay_demand))
        : valueSources.accept(address, kindOf(device).readers[code]?.(fields, device, message) ?? {}, fields, message);
      if (address === src) Object.assign(senderValues, values);
      else this.#report(address, isZone(address) ? this.#withDerivedValues(address, values) : values);
    }
    this.#report(src, senderValues);
  }

  /** A channel that has only ever been `null` is left out of the state, which shows that the device does not have it. */
  #report(address: string, values: Values): void {
    const { context, topology, onDescriptionChange } = this.#parts;
    const before = context.stateOf(address);
    const kept: Record<string, Value> = {};
    let changesDescription = false;
    for (const key in values) {
      const value = values[key] ?? null;
      const oldValue = before[key];
      if (value === null && oldValue === undefined) continue;
      kept[key] = value;
      changesDescription ||= oldValue === undefined || (value !== oldValue && AFFECTS_DESCRIPTION.test(key));
    }
    context.report(address, kept);
    if (changesDescription && topology.isInSchema(address)) onDescriptionChange();
  }

  /** A member's report also updates the zone, hot water or fan that the member belongs to. */
  #updateOwner(message: Message, fields: Fields): void {
    const { context, topology, zoneDemand, valueSources } = this.#parts;
    const { src, dst, code } = message;
    const infer = (address: string, values: Values): void =>
      context.infer(address, valueSources.accept(address, values, fields, message));
    const member = fields.ufx_idx === undefined ? src : `${src}/${fields.ufx_idx}`;
    const { owner = '', role } = topology.membershipOf(member) ?? {};
    if (code === '1260' && role === 'sensor' && owner.endsWith(HOT_WATER))
      infer(owner, { temperature: numberOf(fields.temperature) });
    if (code === '22F1' && role === 'remote') context.infer(owner, assumedMode(topology.entry(owner).make, message));
    const zone = member === src ? `${dst}/${fields.zone_idx}` : owner;
    if (!isZone(zone) || !topology.has(zone)) return;
    if (code === '3150') {
      const level = percentOf(fields.heat_demand);
      const demand = level !== null && VALVE_TYPES.includes(typeOf(src)) ? demandOfValve(level) : level;
      context.infer(zone, this.#withDerivedValues(zone, this.#recordDemand(zone, member, demand)));
    } else if (code === '12B0' && typeof fields.window_open === 'boolean') {
      zoneDemand.record(zone, 'window_open', src, Number(fields.window_open));
      infer(zone, { window_open: zoneDemand.highest(zone, 'window_open') === 1 });
    }
  }

  /** Returns the zone's new demand. */
  #recordDemand(zone: string, source: string, demand: number | null): Values {
    this.#parts.zoneDemand.record(zone, 'heat_demand', source, demand);
    return { heat_demand: this.#demandOf(zone) };
  }

  #demandOf(zone: string): number | null {
    const { topology, zoneDemand } = this.#parts;
    const demand = zoneDemand.highest(zone, 'heat_demand');
    // An electric zone heats without the boiler.
    return demand !== null && topology.get(zone, 'zone_type')[0] === 'electric_heat' ? 0 : demand;
  }

  /** The core counts each value as heard now. So a derived value is added only if it changes, or its input was heard. */
  #withDerivedValues(zone: string, values: Values): Values {
    const { context, zoneDemand } = this.#parts;
    const state = context.stateOf(zone);
    const demand = zoneDemand.highest(zone, 'heat_demand');
    const { setpoint = null, preset = null, min_setpoint = null } = state;
    const derived = derivedValues({ setpoint, preset, min_setpoint, ...values }, demand);
    const result: Record<string, Value> = { ...values };
    for (const [name, input] of DERIVED_FROM) {
      const value = derived[name];
      if (value !== undefined && (input in values || value !== (state[name] ?? null))) result[name] = value;
    }
    const showsLostDemand = demand === null && numberOf(state.heat_demand) !== null;
    if (showsLostDemand && zoneDemand.hasOutlivedEarlierRun) result.heat_demand = null;
    return result;
  }
}
