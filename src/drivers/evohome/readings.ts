import type { Value, Values } from '../../core/devices/feature.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { HOT_WATER, isZone } from './address.js';
import type { Calls } from './calls.js';
import { isController, typeOf } from './codec/device-id.js';
import type { Message } from './codec/payload.js';
import type { Fields } from './codec/values.js';
import { assumedMode } from './devices/fan.js';
import { kindOf, mayVentilate } from './devices/index.js';
import { numberOf, percentOf, type Subject } from './devices/kind.js';
import { classOf } from './devices/ventilation.js';
import { consequences, demandOfValve } from './devices/zone.js';
import type { Topology } from './topology.js';

/** A change in these changes what a device offers, as does any value that it gives for the first time. */
const SHAPING = /^(min_setpoint|max_setpoint|class|unknown_\d+)$/;

export interface ReadingsParts {
  readonly context: PortContext;
  readonly topology: Topology;
  readonly calls: Calls;
  readonly subjectAt: (address: string) => Subject;
  /** A device may have other features or polls now. */
  readonly reshaped: () => void;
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

  take(message: Message, isEcho: boolean): void {
    const { src, verb, elements } = message;
    // A request or a write is a wish. It says only that its sender is alive.
    const statements = verb === 'I' || verb === 'RP' ? elements : [];
    // When we speak for a real device, that is no sign of its life.
    if (!isEcho || this.#parts.topology.entry(src).source !== undefined) this.#hear(message, statements);
    if (!isController(src)) for (const fields of statements) this.#passOn(message, fields);
  }

  #hear(message: Message, statements: readonly Fields[]): void {
    const { topology, subjectAt, calls } = this.#parts;
    const { src, code, signal } = message;
    const sender = subjectAt(src);
    const known = mayVentilate(src) ? classOf(sender.state.class, statements.length > 0 ? code : '') : undefined;
    // Other gateways are no devices of the house, but some fans have their prefix.
    if (typeOf(src) === '18' && !known && !topology.isInSchema(src)) return;
    const own: Record<string, Value> = {};
    if (signal !== undefined) own.signal = signal;
    if (known) own.class = known;
    // A copy of the state is dear, and only a class, or an earlier element, changes how one is read.
    const current = (): Subject =>
      known || statements.length > 1 ? { ...sender, state: { ...sender.state, ...own } } : sender;
    for (const fields of statements) {
      const address = addressOf(src, fields);
      if (address !== src && !topology.has(address)) continue;
      const subject = address === src ? current() : subjectAt(address);
      const values = kindOf(subject).reads[code]?.(fields, subject, message) ?? {};
      if (code === '0008' && isZone(address)) calls.note(address, 'heat_demand', src, percentOf(fields.relay_demand));
      if (address === src) Object.assign(own, values);
      else this.#report(address, isZone(address) ? this.#withConsequences(address, values) : values);
    }
    this.#report(src, own);
  }

  /** A value that has never been known stays out of the state, which is how a device shows what it lacks. */
  #report(address: string, values: Values): void {
    const { context, topology, reshaped } = this.#parts;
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
    if (reshapes && topology.isInSchema(address)) reshaped();
  }

  /** What a member says is also news about its zone, its hot water or its fan. */
  #passOn(message: Message, fields: Fields): void {
    const { context, topology, calls } = this.#parts;
    const { src, dst, code } = message;
    const member = fields.ufx_idx === undefined ? src : `${src}/${fields.ufx_idx}`;
    const { owner = '', role } = topology.postOf(member) ?? {};
    if (code === '1260' && role === 'sensor' && owner.endsWith(HOT_WATER))
      context.infer(owner, { temperature: numberOf(fields.temperature) });
    if (code === '22F1' && role === 'remote') context.infer(owner, assumedMode(topology.entry(owner).make, message));
    const zone = member === src ? `${dst}/${fields.zone_idx}` : owner;
    if (!isZone(zone) || !topology.has(zone)) return;
    if (code === '3150') {
      const level = percentOf(fields.heat_demand);
      calls.note(
        zone,
        'heat_demand',
        member,
        level !== null && ['00', '04'].includes(typeOf(src)) ? demandOfValve(level) : level,
      );
      context.infer(zone, this.#withConsequences(zone, {}));
    } else if (code === '12B0' && typeof fields.window_open === 'boolean') {
      calls.note(zone, 'window_open', src, Number(fields.window_open));
      context.infer(zone, { window_open: calls.highest(zone, 'window_open') === 1 });
    }
  }

  #withConsequences(zone: string, values: Values): Values {
    const { context, topology, calls } = this.#parts;
    const level = calls.highest(zone, 'heat_demand');
    // An electric zone heats without asking the boiler for anything.
    const heat_demand = topology.get(zone, 'zone_type')[0] === 'electric_heat' ? 0 : level;
    const { setpoint = null, preset = null, min_setpoint = null } = context.stateOf(zone);
    return Object.assign(
      {},
      values,
      { heat_demand },
      consequences({ setpoint, preset, min_setpoint, ...values }, level),
    );
  }
}
