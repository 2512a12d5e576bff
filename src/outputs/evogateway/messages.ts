import type { Packet } from '../../core/ports/port-context.js';
import { isRecord } from '../../core/scalars.js';
import type { Clock } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import type { Session } from '../mqtt/session.js';
import type { Element, Layout } from './layout.js';
import type { Options } from './options.js';
import { formatKeyPayload, formatValue } from './python-format.js';
import { slug } from './slug.js';

const ZONE_STATE_KEYS = ['temperature', 'setpoint', 'mode', 'heat_demand'];
const SYSTEM_STATE_KEYS = ['system_mode', 'heat_demand'];

/** v3 ran on an older ramses_rf, which had other names for these fields, and reported twice the modulation. */
function toV3Fields(packet: Packet, element: Element): Element {
  const { flame_on, setpoint_bounds, mode: _mode, ...rest } = element;
  if (Array.isArray(setpoint_bounds)) return { ...rest, temp_low: setpoint_bounds[0], temp_high: setpoint_bounds[1] };
  if (packet.code !== '3EF0' || flame_on === undefined) return element;
  const doubled = Object.entries(rest).map(([key, value]) => [
    key,
    key.includes('modulation') && typeof value === 'number' ? 2 * value : value,
  ]);
  return { ...Object.fromEntries(doubled), flame_active: flame_on };
}

/** Publishes the port's frames as evoGateway would. */
export class MessagePublisher {
  readonly #options: Options;
  readonly #layout: Layout;
  readonly #session: Session;
  readonly #clock: Clock;
  readonly #states = new Map<string, Element>();
  /** Kept so that the topics of a removed device can be cleared. */
  readonly #topicsBySender = new Map<string, Set<string>>();

  constructor(options: Options, layout: Layout, session: Session, clock: Clock) {
    this.#options = options;
    this.#layout = layout;
    this.#session = session;
    this.#clock = clock;
  }

  publish(received: Packet): void {
    const { isV3 } = this.#layout;
    const packet = isV3 && received.code === '22C9' ? { ...received, name: 'ufh_setpoint' } : received;
    const timestamp = wallTime(this.#clock.now());
    const elements = [packet.payload]
      .flat()
      .filter(isRecord)
      .map((element) => (isV3 ? toV3Fields(packet, element) : element));
    for (const element of elements) {
      const base = this.#layout.messageTopic(packet, element);
      const { json, key_values } = this.#options;
      const withoutTimestamp = Array.isArray(packet.payload) ? elements : element;
      const jsonContent = isV3 && !key_values ? withoutTimestamp : { ...element, timestamp };
      if (json) this.#publishTopic(packet, base, formatValue(jsonContent, 'json'));
      if (key_values) this.#publishKeys(packet, base, element);
      this.#publishTopic(packet, `${base}/${packet.name}_ts`, timestamp);
      if (packet.verb === 'I' || packet.verb === 'RP') this.#publishState(packet, element, timestamp);
    }
  }

  clearTopicsOf(sender: string): void {
    for (const topic of this.#topicsBySender.get(sender) ?? []) this.#session.publishRetained(topic, '');
    this.#topicsBySender.delete(sender);
  }

  #publishKeys(packet: Packet, base: string, element: Element): void {
    const { isV3 } = this.#layout;
    const name = isV3 && typeof element.msg_name === 'string' ? slug(element.msg_name) : undefined;
    if (name) this.#publishTopic(packet, `${base}/${name}/${name}`, formatValue(element, 'python'));
    else
      for (const key of Object.keys(element))
        this.#publishTopic(packet, `${base}/${key}`, formatKeyPayload(element, key, isV3));
  }

  #publishState(packet: Packet, element: Element, timestamp: string): void {
    const zone = this.#layout.zoneOf(packet, element);
    const topic = this.#layout.stateTopic(packet, zone);
    const isSystem = (zone === undefined || zone.startsWith('F')) && !packet.name.includes('dhw');
    const updates = (isSystem ? SYSTEM_STATE_KEYS : ZONE_STATE_KEYS)
      .filter((key) => key in element)
      .map((key) => [key, element[key]]);
    if (!topic || updates.length === 0) return;
    const state = { ...this.#states.get(topic), ...Object.fromEntries(updates) };
    this.#states.set(topic, state);
    this.#session.republish(topic, formatValue({ ...state, timestamp }, 'json'));
  }

  #publishTopic({ src }: Packet, topic: string, payload: string): void {
    const topics = this.#topicsBySender.get(src) ?? new Set<string>();
    topics.add(topic);
    this.#topicsBySender.set(src, topics);
    this.#session.republish(topic, payload);
  }
}
