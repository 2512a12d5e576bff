import type { Value, Values } from '../../../core/devices/feature.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { HOT_WATER, isZone } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Fields } from '../codec/values.js';
import { numberOf, percentOf } from '../devices/conversions.js';
import { readDeviceInfo } from '../devices/device-info.js';
import type { DeviceContext } from '../devices/device-kind.js';
import { assumedMode } from '../devices/fan.js';
import { kindOf, mayBeVentilation } from '../devices/index.js';
import { classOf } from '../devices/ventilation.js';
import { demandOfValve } from '../devices/zone.js';
import type { Topology } from '../topology/topology.js';
import type { ValueSources } from './value-sources.js';
import type { ZoneValues } from './zone-values.js';

/** A change in one of these values changes the device's description. So does the first value of any channel. */
const AFFECTS_DESCRIPTION = /^(min_setpoint|max_setpoint|class|product|unknown_\d+)$/;
/** The values of a controller from which its zones' values follow. */
const ZONE_INPUTS = ['mode', 'cooling'];
const VALVE_TYPES = ['00', '04'];
/** A thermostat writes its own setpoint bounds to the controller. */
const WRITTEN_STATE_CODES = ['2209', '22C9'];

export interface ReadingsParts {
  readonly context: PortContext;
  readonly topology: Topology;
  readonly zoneValues: ZoneValues;
  readonly valueSources: ValueSources;
  readonly deviceAt: (address: string) => DeviceContext;
  /** Called when the features or the polls of a device may have changed. */
  readonly onDescriptionChange: () => void;
}

/** The zone or hot water that a controller's element is about. In every other case, the sender. */
function addressOf(src: string, { cooled_zone, zone_idx = cooled_zone, dhw_idx, domain_id }: Fields): string {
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
    const { src, verb, code, elements } = message;
    // Any other frame shows only that its sender is online.
    const hasState = verb === 'I' || verb === 'RP' || (verb === 'W' && WRITTEN_STATE_CODES.includes(code));
    const reports = hasState ? elements : [];
    // A frame that the gateway sends on behalf of a real device does not show that the device is online.
    if (!isEcho || this.#isFaked(src)) this.#updateSender(message, reports);
    if (isController(src)) return;
    for (const fields of reports) this.#updateOwner(message, fields);
  }

  #isFaked(address: string): boolean {
    return this.#parts.topology.entry(address).source !== undefined;
  }

  /** If the sender is a controller, this also updates its zones and hot water. */
  #updateSender(message: Message, reports: readonly Fields[]): void {
    const { topology, zoneValues, deviceAt } = this.#parts;
    const { src, signal } = message;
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
      const values = this.#read(address === src ? updatedSender() : deviceAt(address), fields, message);
      if (address === src) Object.assign(senderValues, values);
      else this.#report(address, isZone(address) ? zoneValues.withDerivedValues(address, values) : values);
    }
    const affectsZones =
      isController(src) && ZONE_INPUTS.some((key) => key in senderValues && senderValues[key] !== sender.state[key]);
    this.#report(src, senderValues);
    if (affectsZones) zoneValues.controllerChanged(src);
  }

  /** The values that one element of a message gives for its sender, or for a zone or hot water of its sender. */
  #read(device: DeviceContext, fields: Fields, message: Message): Values {
    const { zoneValues, valueSources } = this.#parts;
    const { address } = device;
    const { src, code } = message;
    if (code === '0008' && isZone(address))
      return zoneValues.recordDemand(address, src, percentOf(fields.relay_demand));
    if (code === '30C9' && isZone(address)) return zoneValues.withSensorFallback(address, numberOf(fields.temperature));
    if (code === '10E0') return 'description' in fields && !this.#isFaked(address) ? readDeviceInfo(fields) : {};
    return valueSources.accept(address, kindOf(device).readers[code]?.(fields, device, message) ?? {}, fields, message);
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
    const { context, topology, zoneValues, valueSources } = this.#parts;
    const { src, dst, code } = message;
    const infer = (address: string, values: Values): void =>
      context.infer(address, valueSources.accept(address, values, fields, message));
    const member = fields.ufx_idx === undefined ? src : `${src}/${fields.ufx_idx}`;
    const { owner = '', role } = topology.membershipOf(member) ?? {};
    if (code === '1260' && role === 'sensor' && owner.endsWith(HOT_WATER))
      infer(owner, { temperature: numberOf(fields.temperature) });
    if (code === '22F1' && role === 'remote') context.infer(owner, assumedMode(topology.entry(owner).make, message));
    // A controller that has no temperature from a faked sensor has not accepted that sensor.
    if (code === '30C9' && !this.#isFaked(src)) zoneValues.recordSensorTemperature(src, numberOf(fields.temperature));
    if (code !== '3150' && code !== '12B0') return;
    const zone = member === src ? `${dst}/${fields.zone_idx}` : owner;
    if (!isZone(zone) || !topology.has(zone) || !zoneValues.acceptsReport(zone, member)) return;
    if (code === '3150') {
      const level = percentOf(fields.heat_demand);
      const demand = level !== null && VALVE_TYPES.includes(typeOf(src)) ? demandOfValve(level) : level;
      context.infer(zone, zoneValues.withDerivedValues(zone, zoneValues.recordDemand(zone, member, demand)));
    } else if (typeof fields.window_open === 'boolean') {
      infer(zone, zoneValues.recordWindow(zone, src, fields.window_open));
    }
  }
}
