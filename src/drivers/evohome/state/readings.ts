import type { Value, Values } from '../../../core/devices/feature.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { HOT_WATER, isZone } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Fields } from '../codec/values.js';
import { type DeviceContext, numberOf, percentOf } from '../devices/device-kind.js';
import { assumedMode } from '../devices/fan.js';
import { kindOf, mayBeVentilation } from '../devices/index.js';
import { classOf } from '../devices/ventilation.js';
import { demandOfValve, derivedValues } from '../devices/zone.js';
import type { Topology } from '../topology/topology.js';
import type { ZoneDemand } from './zone-demand.js';

/** A change in these changes what a device offers, as does any value that it gives for the first time. */
const SHAPING = /^(min_setpoint|max_setpoint|class|unknown_\d+)$/;

export interface ReadingsParts {
  readonly context: PortContext;
  readonly topology: Topology;
  readonly zoneDemand: ZoneDemand;
  readonly deviceAt: (address: string) => DeviceContext;
  /** A device may have other features or polls now. */
  readonly onDescriptionChange: () => void;
}

/** The part of a controller that an element is about, or else its sender. */
function addressOf(src: string, { zone_idx, dhw_idx, domain_id }: Fields): string {
  if (!isController(src)) return src;
  if (dhw_idx === '00' || domain_id === 'FA') return `${src}/${HOT_WATER}`;
  return zone_idx === undefined && dhw_idx === undefined ? src : `${src}/${zone_idx}`;
}

/** Turns what is heard into the state of devices. */
export class Readings {
  readonly #parts: ReadingsParts;

  constructor(parts: ReadingsParts) {
    this.#parts = parts;
  }

  receive(message: Message, isEcho: boolean): void {
    const { src, verb, elements } = message;
    // A request or a write is a wish. It says only that its sender is alive.
    const statements = verb === 'I' || verb === 'RP' ? elements : [];
    // When we speak for a real device, that is no sign of its life.
    if (!isEcho || this.#parts.topology.entry(src).source !== undefined) this.#hear(message, statements);
    if (!isController(src)) for (const fields of statements) this.#passOn(message, fields);
  }

  #hear(message: Message, statements: readonly Fields[]): void {
    const { topology, deviceAt, zoneDemand: calls } = this.#parts;
    const { src, code, signal } = message;
    const sender = deviceAt(src);
    const known = mayBeVentilation(src) ? classOf(sender.state.class, statements.length > 0 ? code : '') : undefined;
    // Other gateways are no devices of the house, but some fans have their prefix.
    if (typeOf(src) === '18' && !known && !topology.isInSchema(src)) return;
    const own: Record<string, Value> = {};
    if (signal !== undefined) own.signal = signal;
    if (known) own.class = known;
    // A copy of the state is dear, and only a class, or an earlier element, changes how one is read.
    const current = (): DeviceContext =>
      known || statements.length > 1 ? { ...sender, state: { ...sender.state, ...own } } : sender;
    for (const fields of statements) {
      const address = addressOf(src, fields);
      if (address !== src && !topology.has(address)) continue;
      const device = address === src ? current() : deviceAt(address);
      const values = kindOf(device).readers[code]?.(fields, device, message) ?? {};
      if (code === '0008' && isZone(address)) calls.record(address, 'heat_demand', src, percentOf(fields.relay_demand));
      if (address === src) Object.assign(own, values);
      else this.#report(address, isZone(address) ? this.#withDerivedValues(address, values) : values);
    }
    this.#report(src, own);
  }

  /** A value that has never been known stays out of the state, which is how a device shows what it lacks. */
  #report(address: string, values: Values): void {
    const { context, topology, onDescriptionChange } = this.#parts;
    const before = context.stateOf(address);
    const kept: Record<string, Value> = {};
    let reshapes = false;
    for (const key in values) {
      const [value = null, old] = [values[key], before[key]];
      if (value === null && old === undefined) continue;
      kept[key] = value;
      reshapes ||= old === undefined || (value !== old && SHAPING.test(key));
    }
    context.report(address, kept);
    if (reshapes && topology.isInSchema(address)) onDescriptionChange();
  }

  /** What a member says is also news about its zone, its hot water or its fan. */
  #passOn(message: Message, fields: Fields): void {
    const { context, topology, zoneDemand: calls } = this.#parts;
    const { src, dst, code } = message;
    const member = fields.ufx_idx === undefined ? src : `${src}/${fields.ufx_idx}`;
    const { owner = '', role } = topology.membershipOf(member) ?? {};
    if (code === '1260' && role === 'sensor' && owner.endsWith(HOT_WATER))
      context.infer(owner, { temperature: numberOf(fields.temperature) });
    if (code === '22F1' && role === 'remote') context.infer(owner, assumedMode(topology.entry(owner).make, message));
    const zone = member === src ? `${dst}/${fields.zone_idx}` : owner;
    if (!isZone(zone) || !topology.has(zone)) return;
    if (code === '3150') {
      const level = percentOf(fields.heat_demand);
      calls.record(
        zone,
        'heat_demand',
        member,
        level !== null && ['00', '04'].includes(typeOf(src)) ? demandOfValve(level) : level,
      );
      context.infer(zone, this.#withDerivedValues(zone, {}));
    } else if (code === '12B0' && typeof fields.window_open === 'boolean') {
      calls.record(zone, 'window_open', src, Number(fields.window_open));
      context.infer(zone, { window_open: calls.highest(zone, 'window_open') === 1 });
    }
  }

  #withDerivedValues(zone: string, values: Values): Values {
    const { context, topology, zoneDemand: calls } = this.#parts;
    const level = calls.highest(zone, 'heat_demand');
    // An electric zone heats without asking the boiler for anything.
    const heat_demand = topology.get(zone, 'zone_type')[0] === 'electric_heat' ? 0 : level;
    const { setpoint = null, preset = null, min_setpoint = null } = context.stateOf(zone);
    return Object.assign(
      {},
      values,
      { heat_demand },
      derivedValues({ setpoint, preset, min_setpoint, ...values }, level),
    );
  }
}
