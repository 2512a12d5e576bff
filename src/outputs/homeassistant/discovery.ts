import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { Commander } from '../mqtt/commands.js';
import type { Session } from '../mqtt/session.js';
import type { Topics } from '../mqtt/topics.js';
import { entitiesOf, TRIGGER } from './entities.js';
import { gatewayEntities } from './gateway-entities.js';
import { serveLightViews } from './light-views.js';
import type { Entity } from './wiring.js';

/** Home Assistant says that it is online a moment before it listens. */
const RESEND_AFTER = SECOND;

/** With one of our topics, it marks a config under a former name as ours. */
const ORIGIN = '"origin":{"name":"Hearthgate"';

export interface DiscoveryOptions {
  readonly enabled: boolean;
  readonly prefix: string;
  readonly version: string;
}

/** From the hardware alone, so that a new id, name or port keeps the history. */
function identityOf({ driver, address }: Device): string {
  return `hearthgate_${driver}_${address.replace(/\W/gu, (char) => (/[:/]/.test(char) ? '_' : `-${char.codePointAt(0)?.toString(16)}-`))}`;
}

/** Announces every device to Home Assistant, one topic for each entity, and withdraws those that go. */
export class Discovery {
  readonly #gateway: Gateway;
  readonly #session: Session;
  readonly #topics: Topics;
  readonly #options: DiscoveryOptions;
  readonly #resending: Timer;
  /** The config topics of each identity. */
  readonly #announced = new Map<string, readonly string[]>();

  constructor(gateway: Gateway, session: Session, topics: Topics, clock: Clock, options: DiscoveryOptions) {
    this.#gateway = gateway;
    this.#session = session;
    this.#topics = topics;
    this.#options = options;
    this.#resending = new Timer(clock);
  }

  /** Call it after the house's own topics are being published. */
  start(command: Commander): void {
    const { enabled, prefix, version } = this.#options;
    // Also when it is off, to withdraw what an earlier run announced.
    const ourTopic = JSON.stringify(`${this.#topics.devices}/`).slice(0, -1);
    this.#session.own(
      `${prefix}/+/+/+/config`,
      ([, node], config) => node === this.#topics.slug || (config.includes(ourTopic) && config.includes(ORIGIN)),
    );
    this.#session.own(this.#topics.device('+', 'light/+'));
    if (!enabled) return;
    serveLightViews(this.#gateway, this.#session, this.#topics, command);
    this.#session.subscribe(`${prefix}/status`, (payload) => {
      if (payload.toString() === 'online') this.#resending.set(RESEND_AFTER, () => this.#session.republishAll());
    });
    const device = { name: 'Hearthgate', model: 'Gateway', manufacturer: 'Hearthgate', sw_version: version };
    this.#announce(this.#ownIdentity, gatewayEntities([...this.#gateway.ports.keys()], this.#topics), device);
    // A template that meets a state without its key makes Home Assistant warn. So entities go before the state
    // is published, and come after it.
    this.#gateway.devices.prependListener('devices', (changed) => this.#withdraw(changed));
    this.#gateway.devices.on('devices', (changed) => this.#update(changed));
    this.#update(this.#gateway.devices.all);
  }

  stop(): void {
    this.#resending.clear();
  }

  get #ownIdentity(): string {
    return `hearthgate_gateway_${this.#topics.slug}`;
  }

  /** An adopted entity takes over its old topic, or Home Assistant would refuse its id as a duplicate. */
  #configTopic(identity: string, { platform, key, former }: Entity, device?: Device): string {
    const [node, object] =
      former && device?.former ? [device.former.node, former.object] : [this.#topics.slug, `${identity}_${key}`];
    return `${this.#options.prefix}/${platform}/${node}/${object}/config`;
  }

  #parentOf(device: Device): Device | undefined {
    return device.parent === undefined ? undefined : this.#gateway.devices.get(device.parent);
  }

  #withdraw(changed: readonly Device[]): void {
    const living = new Set([this.#ownIdentity, ...this.#gateway.devices.all.map(identityOf)]);
    const news = new Map(changed.map((device) => [identityOf(device), device]));
    for (const [identity, topics] of this.#announced) {
      const device = news.get(identity);
      const offered =
        device && entitiesOf(device, this.#topics).map((entity) => this.#configTopic(identity, entity, device));
      const kept = living.has(identity) ? (offered ?? topics) : [];
      for (const topic of topics) if (!kept.includes(topic)) this.#session.publishRetained(topic, '');
      if (!living.has(identity)) this.#announced.delete(identity);
    }
  }

  #update(changed: readonly Device[]): void {
    // Parents go first, or Home Assistant makes nameless stand-ins for them.
    const depth = (device: Device | undefined): number => (device ? 1 + depth(this.#parentOf(device)) : 0);
    for (const device of changed.toSorted((a, b) => depth(a) - depth(b))) {
      const { name, model, manufacturer, area } = device;
      const parent = this.#parentOf(device);
      const card = {
        name,
        model,
        manufacturer,
        suggested_area: area,
        via_device: parent ? identityOf(parent) : this.#ownIdentity,
      };
      this.#announce(identityOf(device), entitiesOf(device, this.#topics), card, device);
    }
  }

  #announce(identity: string, entities: readonly Entity[], card: object, device?: Device): void {
    const presence = [this.#topics.status, ...(device ? [this.#topics.device(device.id, 'availability')] : [])];
    const shared = {
      device: { identifiers: [identity, ...(device?.former ? [device.former.identity] : [])], ...card },
      origin: { name: 'Hearthgate', sw_version: this.#options.version },
    };
    const configs = new Map(
      entities.map((entity) => {
        const own = entity.platform !== TRIGGER && {
          unique_id: entity.former?.uniqueId ?? `${identity}_${entity.key}`,
          availability: presence.map((topic) => ({ topic })),
          availability_mode: 'all',
        };
        return [this.#configTopic(identity, entity, device), JSON.stringify({ ...entity.config, ...own, ...shared })];
      }),
    );
    for (const [topic, config] of configs) this.#session.publishRetained(topic, config);
    this.#announced.set(identity, [...configs.keys()]);
  }
}
