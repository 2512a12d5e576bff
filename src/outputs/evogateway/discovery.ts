/**
 * Home Assistant discovery for evoGateway's entities. They keep evoGateway's config topics and unique ids, and so
 * their history. Their state and command topics are Hearthgate's own, so they work in every layout.
 */
import type { Gateway } from '../../core/gateway.js';
import type { Session } from '../mqtt/session.js';
import { matchFilter, type Topics } from '../mqtt/topics.js';
import { DiscoveryDevices } from './discovery-devices.js';
import type { Options } from './options.js';
import type { PortSchema } from './port-schema.js';
import { removedComponents } from './removed-components.js';

export class Discovery {
  readonly #options: Options;
  readonly #gateway: Gateway;
  readonly #portSchema: PortSchema;
  readonly #devices: DiscoveryDevices;
  readonly #session: Session;
  readonly #topics: Topics;
  /** By identifier, the config that was published last. */
  #published = new Map<string, string>();
  /** By identifier, the components that have been removed in this run. */
  readonly #removed = new Map<string, Record<string, object>>();
  #isRemoved = false;

  constructor(options: Options, gateway: Gateway, portSchema: PortSchema, session: Session, topics: Topics) {
    this.#options = options;
    this.#gateway = gateway;
    this.#portSchema = portSchema;
    this.#devices = new DiscoveryDevices(options, portSchema, topics);
    this.#session = session;
    this.#topics = topics;
    session.ownConfigs(this.#topic('+'), ({ wildcards: [id = ''], payload }) => {
      const address = this.#addressOf(id);
      // A config from evoGateway is stale only if its device is not in the schema. The others stay until replaced.
      if (address !== undefined && !portSchema.entry(address)) return true;
      this.#replaceEarlierConfig(id, address, payload.toString());
      return false;
    });
  }

  update(): void {
    const { id_prefix: prefix } = this.#options;
    const previous = this.#published;
    this.#published = new Map();
    for (const [id, { name, isAwaitingLabels, components }] of Object.entries(this.#devices.byIdentifier())) {
      const configs = Object.entries(components).flatMap(([suffix, component]) =>
        component ? [[componentKey(suffix), { ...component, unique_id: `${prefix}_${suffix}` }]] : [],
      );
      if (configs.length === 0 || (isAwaitingLabels && !previous.has(id))) continue;
      const device = {
        identifiers: [id],
        name,
        manufacturer: 'Honeywell evohome',
        via_device: this.#published.has(prefix) ? prefix : undefined,
      };
      this.#addRemoved(
        id,
        removedComponents(previous.get(id) ?? '', (topic) => this.#isGone(topic)),
      );
      const allComponents = { ...this.#removed.get(id), ...Object.fromEntries(configs) };
      const config = JSON.stringify({ device, origin: { name: 'Hearthgate' }, components: allComponents });
      this.#session.publishRetained(this.#topic(id), config);
      this.#published.set(id, config);
    }
    for (const id of previous.keys()) if (!this.#published.has(id)) this.#session.publishRetained(this.#topic(id), '');
  }

  removeAll(): void {
    this.#isRemoved = true;
    for (const id of this.#published.keys()) this.#session.publishRetained(this.#topic(id), '');
  }

  /** The address of the zone or device that has this identifier. */
  #addressOf(id: string): string | undefined {
    const { controller } = this.#portSchema;
    const match = new RegExp(`^${this.#options.id_prefix}_(zone_(\\w\\w)|(\\d\\d)_(\\d{6}))$`).exec(id);
    if (!match || controller === undefined) return undefined;
    const [, , zone, type, number] = match;
    return zone ? `${controller}/${zone}` : `${type}:${number}`;
  }

  /** An earlier config may use the topics of a device that has since been renamed or removed. */
  #replaceEarlierConfig(id: string, address: string | undefined, config: string): void {
    const removed = removedComponents(config, (topic) => this.#isGone(topic));
    if (this.#isRemoved || Object.keys(removed).length === 0) return;
    const device = this.#portSchema.device(address ?? '');
    if (device?.isAwaitingLabels) this.#gateway.endLabelWait(device);
    this.#addRemoved(id, removed);
    this.update();
    if (!device && !this.#published.has(id)) this.#session.republish(this.#topic(id), '');
  }

  #addRemoved(id: string, components: Record<string, object>): void {
    this.#removed.set(id, { ...this.#removed.get(id), ...components });
  }

  /** Whether the topic is that of a device id that is no longer in the schema. */
  #isGone(topic: string): boolean {
    const id = matchFilter(this.#topics.device('+', 'availability').split('/'), topic.split('/'))?.[0];
    return id !== undefined && !this.#gateway.devices.get(id);
  }

  #topic(id: string): string {
    return `${this.#options.discovery_prefix}/device/${id}/config`;
  }
}

/** Home Assistant identifies a component by its key, so the key must also be the same as evoGateway's. */
function componentKey(suffix: string): string {
  return /^(zone_\w\w|dhw)$/.test(suffix) ? 'climate' : suffix.replace(/^(zone_\w\w|dhw|\d\d_\d{6})_/, '');
}
