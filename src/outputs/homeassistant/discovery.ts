import type { Device } from '../../core/devices/device.js';
import type { Gateway } from '../../core/gateway.js';
import { withFreeNumber } from '../../core/schema/naming.js';
import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import type { Commander } from '../mqtt/commands.js';
import type { Session } from '../mqtt/session.js';
import type { Topics } from '../mqtt/topics.js';
import { entitiesOf } from './entities.js';
import type { Entity } from './entity.js';
import { entityIdConfig, objectIdOf, reservedIdsOf } from './entity-ids.js';
import { gatewayEntities } from './gateway-entities.js';
import { identityOf } from './identity.js';
import { serveLightViews } from './light-views.js';
import { TRIGGER_PLATFORM } from './triggers.js';
import { WaitingDevices } from './waiting-devices.js';

/** Home Assistant says that it is online a moment before it listens. */
const REPUBLISH_AFTER = SECOND;

/** A config under a former name is ours if it contains this text and one of our topics. */
const ORIGIN = '"origin":{"name":"Hearthgate"';

export interface DiscoveryOptions {
  readonly enabled: boolean;
  readonly prefix: string;
  readonly suggestsEntityIds: boolean;
  readonly version: string;
}

/** Announces every device to Home Assistant, one topic for each entity, and withdraws those that go. */
export class Discovery {
  readonly #gateway: Gateway;
  readonly #session: Session;
  readonly #topics: Topics;
  readonly #options: DiscoveryOptions;
  readonly #republishTimer: Timer;
  readonly #waiting: WaitingDevices;
  /** The config topics of each identity. */
  readonly #announced = new Map<string, readonly string[]>();
  #reservedIds: ReadonlySet<string> = new Set();

  constructor(gateway: Gateway, session: Session, topics: Topics, clock: Clock, options: DiscoveryOptions) {
    this.#gateway = gateway;
    this.#session = session;
    this.#topics = topics;
    this.#options = options;
    this.#republishTimer = new Timer(clock);
    this.#waiting = new WaitingDevices(gateway, topics);
  }

  /** Call it after `publishGateway`. */
  start(command: Commander): void {
    const { enabled, prefix } = this.#options;
    // Also when it is off, to withdraw what an earlier run announced.
    const ourTopic = JSON.stringify(`${this.#topics.devices}/`).slice(0, -1);
    this.#session.ownConfigs(`${prefix}/+/+/+/config`, ({ topic, wildcards: [, node], payload }) => {
      const isOurs = node === this.#topics.slug || (payload.includes(ourTopic) && payload.includes(ORIGIN));
      return isOurs && !this.#waiting.keepConfig(topic, payload);
    });
    this.#session.own(this.#topics.device('+', 'light/+'));
    if (!enabled) return;
    serveLightViews(this.#gateway, this.#session, this.#topics, command);
    this.#session.subscribe(`${prefix}/status`, (payload) => {
      if (payload.toString() === 'online')
        this.#republishTimer.set(REPUBLISH_AFTER, () => this.#session.republishAll());
    });
    this.#gateway.on('ports', () => this.#announceGateway());
    this.#announceGateway();
    // A template that meets a state without its key makes Home Assistant warn. So old entities are removed
    // before the state is published, and new entities are announced after it.
    this.#gateway.devices.prependListener('devices', (changed) => this.#withdraw(changed));
    this.#gateway.devices.on('devices', (changed) => this.#update(changed));
    this.#update(this.#gateway.devices.all);
  }

  stop(): void {
    this.#republishTimer.clear();
  }

  get #ownIdentity(): string {
    return `hearthgate_gateway_${this.#topics.slug}`;
  }

  #announceGateway(): void {
    const before = this.#announced.get(this.#ownIdentity) ?? [];
    const info = {
      name: 'Hearthgate',
      model: 'Gateway',
      manufacturer: 'Hearthgate',
      sw_version: this.#options.version,
    };
    this.#announce(this.#ownIdentity, gatewayEntities([...this.#gateway.ports.values()], this.#topics), info);
    const now = this.#announced.get(this.#ownIdentity) ?? [];
    for (const topic of before) if (!now.includes(topic)) this.#session.publishRetained(topic, '');
  }

  /** An adopted entity takes over its old topic, or Home Assistant would refuse its id as a duplicate. */
  #configTopic(identity: string, { platform, key, former }: Entity, device?: Device): string {
    const path =
      former && device?.former ? `${device.former.node}/${former.object}` : `${this.#topics.slug}/${identity}_${key}`;
    return `${this.#options.prefix}/${platform}/${path}/config`;
  }

  #parentOf(device: Device): Device | undefined {
    return device.parent === undefined ? undefined : this.#gateway.devices.get(device.parent);
  }

  /** Home Assistant creates a device without a name for a parent that it does not know. */
  #nearestAnnouncedAncestor(device: Device): string {
    const parent = this.#parentOf(device);
    if (!parent) return this.#ownIdentity;
    const identity = identityOf(parent);
    return this.#announced.get(identity)?.length ? identity : this.#nearestAnnouncedAncestor(parent);
  }

  #withdraw(changed: readonly Device[]): void {
    const current = new Set([this.#ownIdentity, ...this.#gateway.devices.all.map(identityOf)]);
    const changedByIdentity = new Map(changed.map((device) => [identityOf(device), device]));
    for (const [identity, topics] of this.#announced) {
      const device = changedByIdentity.get(identity);
      const offered =
        device && entitiesOf(device, this.#topics).map((entity) => this.#configTopic(identity, entity, device));
      const kept = current.has(identity) ? (offered ?? topics) : [];
      for (const topic of topics) if (!kept.includes(topic)) this.#session.publishRetained(topic, '');
      if (!current.has(identity)) this.#announced.delete(identity);
    }
    for (const identity of this.#waiting.identities) if (!current.has(identity)) this.#endWait(identity);
  }

  /** Clears the configs of an earlier run that have not been replaced. */
  #endWait(identity: string): void {
    const announced = this.#announced.get(identity) ?? [];
    for (const topic of this.#waiting.remove(identity))
      if (!announced.includes(topic)) this.#session.republish(topic, '');
  }

  #update(changed: readonly Device[]): void {
    const lineageOf = (device: Device | undefined): Device[] =>
      device ? [device, ...lineageOf(this.#parentOf(device))] : [];
    this.#reservedIds = reservedIdsOf(this.#gateway.devices.all);
    const changedIds = new Set(changed.map(({ id }) => id));
    // A device that was announced before its parent is linked to that parent now.
    const affected = this.#gateway.devices.all.filter((device) =>
      lineageOf(device).some(({ id }) => changedIds.has(id)),
    );
    for (const device of affected.toSorted((a, b) => lineageOf(a).length - lineageOf(b).length)) {
      const identity = identityOf(device);
      if (device.isAwaitingLabels && !this.#announced.has(identity)) this.#waiting.add(identity, device);
      else this.#announceDevice(identity, device);
    }
  }

  #announceDevice(identity: string, device: Device): void {
    const { name, model, manufacturer, suggestedArea } = device;
    const deviceInfo = {
      name,
      model,
      manufacturer,
      suggested_area: suggestedArea,
      via_device: this.#nearestAnnouncedAncestor(device),
    };
    this.#announce(identity, entitiesOf(device, this.#topics), deviceInfo, device);
    this.#endWait(identity);
  }

  #entityIdConfig(entity: Entity, device: Device | undefined): Entity['config'] {
    const stem = device?.entityId ?? (this.#options.suggestsEntityIds && (device?.id ?? this.#topics.slug));
    const objectId =
      device?.entityIds.get(entity.key) ?? (stem && withFreeNumber(objectIdOf(stem, entity), this.#reservedIds));
    return objectId ? entityIdConfig(objectId, entity) : {};
  }

  #announce(identity: string, entities: readonly Entity[], deviceInfo: object, device?: Device): void {
    const availabilityTopics = [
      this.#topics.status,
      ...(device ? [this.#topics.device(device.id, 'availability')] : []),
    ];
    const shared = {
      device: { identifiers: [identity, ...(device?.former ? [device.former.identity] : [])], ...deviceInfo },
      origin: { name: 'Hearthgate', sw_version: this.#options.version },
    };
    const configs = new Map(
      entities.map((entity) => {
        const own = entity.platform !== TRIGGER_PLATFORM && {
          unique_id: entity.former?.uniqueId ?? `${identity}_${entity.key}`,
          ...this.#entityIdConfig(entity, device),
          availability: availabilityTopics.map((topic) => ({ topic })),
          availability_mode: 'all',
        };
        return [this.#configTopic(identity, entity, device), JSON.stringify({ ...entity.config, ...own, ...shared })];
      }),
    );
    for (const [topic, config] of configs) this.#session.publishRetained(topic, config);
    this.#announced.set(identity, [...configs.keys()]);
  }
}
