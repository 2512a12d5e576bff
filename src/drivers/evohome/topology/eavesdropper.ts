import { HOT_WATER, isZone } from '../address.js';
import { typeOf } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import type { Guessable, Topology } from './topology.js';

const VALVES = ['00', '04'];
const ROOM_SENSORS = ['00', '03', '04', '12', '22', '34'];
const ZONE_TYPE_OF: Readonly<Record<string, string>> = {
  '00': 'radiator_valve',
  '04': 'radiator_valve',
  '02': 'underfloor_heating',
  '13': 'zone_valve',
};
/** By the type of a boiler control, what a controller asks it. */
const ASKED_OF: Readonly<Record<string, readonly string[]>> = { '10': ['3220', '22D9', '3EF0'], '13': ['3EF0'] };
const MOST_REMEMBERED = 500;
/** A zone that changes this often with no sensor to match is measured by the controller itself. */
const UNEXPLAINED_CHANGES = 3;

/** Guesses who belongs where from the traffic, for a controller that cannot be asked. */
export class Eavesdropper {
  readonly #topology: Topology;
  readonly #seenOnce = new Set<string>();
  readonly #zoneTemperatures = new Map<string, number>();
  readonly #changes = new Map<string, number>();
  /** What changed with the last sync, by zone, and what has been reported since, by sensor. */
  #changed = new Map<string, number>();
  #reported = new Map<string, number>();
  #previous: Message | undefined;

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  receive(message: Message, controllers: readonly string[]): void {
    const { src, dst, code, verb, elements } = message;
    if (controllers.includes(src)) this.#fromController(message);
    else if (controllers.includes(dst)) this.#toController(message);
    else if (code === '30C9' && verb === 'I' && ROOM_SENSORS.includes(typeOf(src)))
      this.#fromSensor(src, elements[0]?.temperature);
    this.#previous = message;
  }

  /** Corrupt ids pass the checksum now and then, so a clue counts the second time. */
  #clue(owner: string, key: Guessable, value: string): void {
    const clue = `${owner} ${key} ${value}`;
    if (this.#seenOnce.has(clue)) this.#topology.guess(owner, key, value);
    else if (this.#seenOnce.size >= MOST_REMEMBERED) this.#seenOnce.clear();
    this.#seenOnce.add(clue);
  }

  #toController({ src, dst, code, verb, elements: [fields] }: Message): void {
    const [type, zone] = [typeOf(src), `${dst}/${fields?.zone_idx}`];
    if (type === '07' && code === '10A0' && verb === 'RQ') this.#clue(`${dst}/${HOT_WATER}`, 'sensor', src);
    if (verb !== 'I' || !isZone(zone)) return;
    if (VALVES.includes(type) && ['3150', '2309', '12B0', '1060'].includes(code)) this.#clue(zone, 'actuators', src);
    if (code === '3150' && ZONE_TYPE_OF[type]) this.#clue(zone, 'zone_type', ZONE_TYPE_OF[type]);
  }

  #fromController({ src, dst, code, verb, elements }: Message): void {
    if (verb === 'RQ' && ASKED_OF[typeOf(dst)]?.includes(code)) this.#clue(src, 'appliance_control', dst);
    if (verb !== 'I') return;
    const before = this.#previous;
    if (code === '3B00' && before?.code === '3B00' && typeOf(before.src) === '13')
      this.#clue(src, 'appliance_control', before.src);
    const zones = elements
      .map((fields) => [`${src}/${fields.zone_idx}`, fields.temperature] as const)
      .filter(([zone]) => isZone(zone));
    if (code === '30C9') this.#sync(src, zones);
    if (code !== '0008' && code !== '0009') return;
    for (const [zone] of zones)
      if (!this.#topology.learned(zone).zone_type) this.#clue(zone, 'zone_type', 'electric_heat');
  }

  /** The controller has a sensor's new value by its next sync, and now and then just before we do. */
  #fromSensor(id: string, temperature: unknown): void {
    if (typeof temperature !== 'number' || this.#reported.size >= MOST_REMEMBERED) return;
    if (!this.#match(id, temperature)) this.#reported.set(id, temperature);
  }

  #sync(controller: string, zones: readonly (readonly [string, unknown])[]): void {
    this.#changed = new Map();
    for (const [zone, temperature] of zones) {
      if (typeof temperature !== 'number') continue;
      if ((this.#zoneTemperatures.get(zone) ?? temperature) !== temperature) this.#changed.set(zone, temperature);
      this.#zoneTemperatures.set(zone, temperature);
    }
    for (const zone of this.#changed.keys()) this.#changes.set(zone, (this.#changes.get(zone) ?? 0) + 1);
    const values = [...this.#reported.values()];
    for (const [id, value] of this.#reported)
      if (values.indexOf(value) === values.lastIndexOf(value)) this.#match(id, value);
    this.#reported = new Map();
    const [left, ...others] = zones
      .map(([zone]) => zone)
      .filter((zone) => this.#topology.get(zone, 'sensor').length === 0);
    if (left && others.length === 0 && (this.#changes.get(left) ?? 0) >= UNEXPLAINED_CHANGES)
      this.#topology.guess(left, 'sensor', controller);
  }

  #match(id: string, temperature: number): boolean {
    const [zone, ...others] = [...this.#changed].filter(([, value]) => value === temperature).map(([each]) => each);
    const post = this.#topology.membershipOf(id);
    if (!zone || others.length > 0 || (post && post.owner !== zone)) return false;
    this.#changed.delete(zone);
    this.#changes.delete(zone);
    // A neighbour's room may happen to be as warm, so a stranger has to match twice.
    if (post) this.#topology.guess(zone, 'sensor', id);
    else this.#clue(zone, 'sensor', id);
    return true;
  }
}
