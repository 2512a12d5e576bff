import type { PortHost } from '../../core/driver.js';
import type { Values } from '../../core/feature.js';
import { HOT_WATER, isZone } from './address.js';
import type { Calls } from './calls.js';
import { isController, typeOf } from './codec/device-id.js';
import type { Message } from './codec/payload.js';
import type { Fields } from './codec/values.js';
import { kindOf } from './devices/index.js';
import { percentOf } from './devices/kind.js';
import { consequences, demandOfValve } from './devices/zone.js';
import type { Topology } from './topology.js';

/** The part of a controller that an element is about, or else its sender. */
function subjectOf(src: string, { zone_idx, dhw_idx, domain_id }: Fields): string {
  if (!isController(src)) return src;
  if (dhw_idx === '00' || domain_id === 'FA') return `${src}/${HOT_WATER}`;
  return zone_idx === undefined && dhw_idx === undefined ? src : `${src}/${zone_idx}`;
}

/** Turns what is heard into the state of devices. */
export class Readings {
  readonly #host: PortHost;
  readonly #topology: Topology;
  readonly #calls: Calls;

  constructor(host: PortHost, topology: Topology, calls: Calls) {
    this.#host = host;
    this.#topology = topology;
    this.#calls = calls;
  }

  take(message: Message): void {
    const { src, code, verb, signal, elements } = message;
    // Other gateways, and this one's echoes, are no devices of the house.
    if (typeOf(src) === '18') return;
    // A request or a write is a wish. It says only that its sender is alive.
    const statements = verb === 'I' || verb === 'RP' ? elements : [];
    const own: Record<string, Values[string]> = signal === undefined ? {} : { signal };
    for (const fields of statements) {
      const subject = subjectOf(src, fields);
      if (subject !== src && !this.#topology.has(subject)) continue;
      const values = kindOf(subject).reads[code]?.(fields, message) ?? {};
      if (subject === src) Object.assign(own, values);
      else this.#reportPart(subject, values, message, fields);
    }
    this.#host.report(src, own);
    if (!isController(src)) for (const fields of statements) this.#passOn(message, fields);
  }

  #reportPart(part: string, values: Values, { code, src }: Message, fields: Fields): void {
    if (!isZone(part)) {
      this.#host.report(part, values);
      return;
    }
    if (code === '0008') this.#calls.note(part, 'heat_demand', src, percentOf(fields.relay_demand));
    const { min_setpoint, max_setpoint } = this.#host.stateOf(part);
    this.#host.report(part, this.#withConsequences(part, values));
    if (code === '000A' && (values.min_setpoint !== min_setpoint || values.max_setpoint !== max_setpoint))
      this.#host.redescribe();
  }

  /** What a member says is also news about its zone or its hot water. */
  #passOn({ src, dst, code }: Message, fields: Fields): void {
    const post = this.#topology.postOf(fields.ufx_idx === undefined ? src : `${src}/${fields.ufx_idx}`);
    if (code === '1260' && post?.role === 'sensor' && post.owner.endsWith(HOT_WATER)) {
      this.#host.infer(post.owner, kindOf(post.owner).reads[code]?.(fields, { src, dst }) ?? {});
    }
    const zone = fields.ufx_idx === undefined ? `${dst}/${fields.zone_idx}` : (post?.owner ?? '');
    if (!isZone(zone) || !this.#topology.has(zone)) return;
    if (code === '3150') {
      const level = percentOf(fields.heat_demand);
      const isValve = ['00', '04'].includes(typeOf(src));
      this.#calls.note(
        zone,
        'heat_demand',
        `${src}${fields.ufx_idx ?? ''}`,
        isValve && level !== null ? demandOfValve(level) : level,
      );
      this.#host.infer(zone, this.#withConsequences(zone, {}));
    } else if (code === '12B0' && typeof fields.window_open === 'boolean') {
      this.#calls.note(zone, 'window_open', src, Number(fields.window_open));
      this.#host.infer(zone, { window_open: this.#calls.highest(zone, 'window_open') === 1 });
    }
  }

  #withConsequences(zone: string, values: Values): Values {
    const level = this.#calls.highest(zone, 'heat_demand');
    const isElectric = this.#topology.get(zone, 'zone_type')[0] === 'electric_heat';
    // An electric zone heats without asking the boiler for anything.
    const heat_demand = isElectric ? 0 : level;
    return { ...values, heat_demand, ...consequences({ ...this.#host.stateOf(zone), ...values }, level) };
  }
}
