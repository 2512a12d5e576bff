import type { Packet } from '../../core/ports/port-context.js';
import { isRecord } from '../../core/scalars.js';
import type { Clock } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import type { Session } from '../mqtt/session.js';
import type { Layout } from './layout.js';
import type { Options } from './options.js';
import { slug, spell, spellBare } from './spelling.js';

type Element = Readonly<Record<string, unknown>>;

const ZONE_STATE = ['temperature', 'setpoint', 'mode', 'heat_demand'];
const SYSTEM_STATE = ['system_mode', 'heat_demand'];

/** v3 ran on an older ramses_rf, which had other words for these. */
function asInV3(packet: Packet, element: Element): Element {
  const { flame_on, setpoint_bounds, mode: _mode, ...rest } = element;
  if (Array.isArray(setpoint_bounds)) return { ...rest, temp_low: setpoint_bounds[0], temp_high: setpoint_bounds[1] };
  if (packet.code !== '3EF0' || flame_on === undefined) return element;
  const doubled = Object.entries(rest).map(([key, value]) => [
    key,
    key.includes('modulation') && typeof value === 'number' ? 2 * value : value,
  ]);
  return { ...Object.fromEntries(doubled), flame_active: flame_on };
}

/** Publishes every frame of the house as evoGateway would. */
export class Messages {
  readonly #options: Options;
  readonly #layout: Layout;
  readonly #session: Session;
  readonly #clock: Clock;
  readonly #states = new Map<string, Element>();
  /** By sender, so that a removed device's can be cleared. */
  readonly #topics = new Map<string, Set<string>>();

  constructor(options: Options, layout: Layout, session: Session, clock: Clock) {
    this.#options = options;
    this.#layout = layout;
    this.#session = session;
    this.#clock = clock;
  }

  publish(heard: Packet): void {
    const { isV3 } = this.#layout;
    const packet = isV3 && heard.code === '22C9' ? { ...heard, name: 'ufh_setpoint' } : heard;
    const timestamp = wallTime(this.#clock.now());
    const elements = [packet.payload]
      .flat()
      .filter(isRecord)
      .map((element) => (isV3 ? asInV3(packet, element) : element));
    for (const element of elements) {
      const base = this.#layout.baseOf(packet, element);
      const { json, key_values } = this.#options;
      const whole =
        isV3 && !key_values ? (Array.isArray(packet.payload) ? elements : element) : { ...element, timestamp };
      if (json) this.#put(packet, base, spell(whole, 'json'));
      if (key_values) this.#publishKeys(packet, base, element);
      this.#put(packet, `${base}/${packet.name}_ts`, timestamp);
      if (packet.verb === 'I' || packet.verb === 'RP') this.#publishState(packet, element, timestamp);
    }
  }

  forget(sender: string): void {
    for (const topic of this.#topics.get(sender) ?? []) this.#session.publishRetained(topic, '');
    this.#topics.delete(sender);
  }

  #publishKeys(packet: Packet, base: string, element: Element): void {
    const { isV3 } = this.#layout;
    const name = isV3 && typeof element.msg_name === 'string' ? slug(element.msg_name) : undefined;
    if (name) this.#put(packet, `${base}/${name}/${name}`, spell(element, 'python'));
    else for (const key of Object.keys(element)) this.#put(packet, `${base}/${key}`, spellBare(element, key, isV3));
  }

  #publishState(packet: Packet, element: Element, timestamp: string): void {
    const zone = this.#layout.zoneOf(packet, element);
    const topic = this.#layout.stateOf(packet, zone);
    const isSystem = (zone === undefined || zone.startsWith('F')) && !packet.name.includes('dhw');
    const news = (isSystem ? SYSTEM_STATE : ZONE_STATE)
      .filter((key) => key in element)
      .map((key) => [key, element[key]]);
    if (!topic || news.length === 0) return;
    const state = { ...this.#states.get(topic), ...Object.fromEntries(news) };
    this.#states.set(topic, state);
    this.#session.republish(topic, spell({ ...state, timestamp }, 'json'));
  }

  #put({ src }: Packet, topic: string, payload: string): void {
    this.#topics.set(src, (this.#topics.get(src) ?? new Set<string>()).add(topic));
    this.#session.republish(topic, payload);
  }
}
