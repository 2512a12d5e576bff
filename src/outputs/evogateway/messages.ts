import type { Packet } from '../../core/ports/port-context.js';
import { isRecord } from '../../core/scalars.js';
import { type Clock, SECOND } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import type { Session } from '../mqtt/session.js';
import type { Layout } from './layout.js';
import type { Options } from './options.js';
import { type Fields, formatKeyPayload, formatValue } from './python-format.js';
import { slug } from './slug.js';
import { toV3Fields } from './v3-fields.js';

const ZONE_STATE_KEYS = ['temperature', 'setpoint', 'mode', 'heat_demand'];
const SYSTEM_STATE_KEYS = ['system_mode', 'heat_demand'];

/** Adds the time of day of a controller's next sync, which ramses_rf works out from the time of receipt. */
function withNextSync({ code }: Packet, element: Fields, now: number): Fields {
  const { remaining_seconds } = element;
  if (code !== '1F09' || typeof remaining_seconds !== 'number') return element;
  return { ...element, _next_sync: wallTime(now + remaining_seconds * SECOND).slice(-8) };
}

/** Publishes the port's frames as evoGateway would. */
export class MessagePublisher {
  readonly #options: Options;
  readonly #layout: Layout;
  readonly #session: Session;
  readonly #clock: Clock;
  readonly #states = new Map<string, Fields>();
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
    const { json, key_values } = this.#options;
    const now = this.#clock.now();
    const timestamp = wallTime(now);
    const elements = [packet.payload].flat().filter(isRecord);
    const fieldsOf = (element: Fields): Fields =>
      withNextSync(packet, isV3 ? toV3Fields(packet, element) : element, now);
    for (const element of elements) {
      const fields = fieldsOf(element);
      const wholePayload = (): unknown => (Array.isArray(packet.payload) ? elements.map(fieldsOf) : fields);
      const jsonContent = isV3 && !key_values ? wholePayload() : { ...fields, timestamp };
      for (const base of this.#layout.messageTopics(packet, element)) {
        if (json) this.#publishTopic(packet, base, formatValue(jsonContent, 'json'));
        if (key_values) this.#publishKeys(packet, base, fields);
        this.#publishTopic(packet, `${base}/${packet.name}_ts`, timestamp);
      }
      if (packet.verb === 'I' || packet.verb === 'RP') this.#publishState(packet, fields, timestamp);
    }
  }

  clearTopicsOf(sender: string): void {
    for (const topic of this.#topicsBySender.get(sender) ?? []) this.#session.publishRetained(topic, '');
    this.#topicsBySender.delete(sender);
  }

  #publishKeys(packet: Packet, base: string, element: Fields): void {
    const { isV3 } = this.#layout;
    const { msg_name } = element;
    if (isV3 && msg_name) {
      // An OpenTherm message with two values has a name for each value, and none for the whole.
      const name = typeof msg_name === 'string' ? slug(msg_name) : 'open_therm';
      this.#publishTopic(packet, `${base}/${name}/${name}`, formatValue(element, 'python'));
      if (typeof msg_name === 'string') return;
    }
    for (const key of Object.keys(element))
      this.#publishTopic(packet, `${base}/${key}`, formatKeyPayload(element, key, isV3));
  }

  #publishState(packet: Packet, element: Fields, timestamp: string): void {
    const zone = this.#layout.zoneOf(packet, element);
    const isSystem = (zone === undefined || zone.startsWith('F')) && !packet.name.includes('dhw');
    const updates = (isSystem ? SYSTEM_STATE_KEYS : ZONE_STATE_KEYS)
      .filter((key) => key in element)
      .map((key) => [key, element[key]]);
    if (updates.length === 0) return;
    for (const topic of this.#layout.stateTopics(packet, zone)) {
      const state = { ...this.#states.get(topic), ...Object.fromEntries(updates) };
      this.#states.set(topic, state);
      this.#session.republish(topic, formatValue({ ...state, timestamp }, 'json'));
    }
  }

  #publishTopic({ src }: Packet, topic: string, payload: string): void {
    const topics = this.#topicsBySender.get(src) ?? new Set<string>();
    topics.add(topic);
    this.#topicsBySender.set(src, topics);
    this.#session.republish(topic, payload);
  }
}
