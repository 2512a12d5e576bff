/** Where evoGateway puts a message: `<root>/<folder>/<device>/<code>[/<extra>]`, in three layouts. */
import type { Packet } from '../../core/ports/port-context.js';
import { DEVICE_TYPES } from './device-types.js';
import type { Options } from './options.js';
import type { PortSchema } from './port-schema.js';
import type { Fields } from './python-format.js';
import { slug } from './slug.js';
import { type Levels, V3Topics } from './v3-topics.js';

/** v4 labels these domains wrongly, but existing setups depend on the topics. */
const V4_DOMAINS: Readonly<Record<string, string>> = {
  F9: '_domain_f9_dhw',
  FA: '_domain_fa_radiators',
  FC: '_domain_fc_ufh',
};
const CONTROLLERS = /^(01|18)/;
const RELAYS = /^(02|10|13)/;

export class Layout {
  readonly #options: Options;
  readonly #portSchema: PortSchema;
  readonly #v3Topics: V3Topics;

  constructor(options: Options, portSchema: PortSchema) {
    this.#options = options;
    this.#portSchema = portSchema;
    this.#v3Topics = new V3Topics(options, portSchema, this.#systemFolder);
  }

  get isV3(): boolean {
    return this.#options.layout === 'v3';
  }

  get statusTopic(): string {
    return this.#path('status');
  }

  get commandTopic(): string {
    return this.#options.command_topic ?? this.#path(this.#systemFolder, this.isV3 ? 'command' : '_command');
  }

  get configTopic(): string {
    return this.#path(this.#systemFolder, this.isV3 ? '_gateway_config' : `_${this.gatewaySlug}`);
  }

  get gatewaySlug(): string {
    return this.#options.gateway_name.toLowerCase().replace(/[+#\p{C}]/gu, '_');
  }

  /** A zone's index, `HW` or a domain id. `undefined` if the element belongs to none of those. */
  zoneOf({ src }: Packet, element: Fields): string | undefined {
    const circuit = element.ufh_idx ?? element.ufx_idx;
    const circuitZone = circuit === undefined ? undefined : this.#portSchema.zoneOf(`${src}/${circuit}`);
    const zone = circuitZone || (element.zone_idx ?? element.domain_id);
    if (typeof zone === 'string') return zone;
    return CONTROLLERS.test(src) ? undefined : this.#portSchema.zoneOf(src);
  }

  /** evoGateway's topic for a message, and also Hearthgate 0.1.0's topic if that is another. */
  messageTopics(packet: Packet, element: Fields): string[] {
    const zone = this.zoneOf(packet, element);
    const levels = this.isV3
      ? [this.#v3Topics.evoGatewayLevels(packet, element), this.#v3Topics.releasedLevels(packet, element, zone)]
      : this.#v4Levels(packet, element, zone);
    return [...new Set(levels.map((each) => this.#path(...each)))];
  }

  /** The topics with the latest values of a zone, or of the system. v3 has none. */
  stateTopics(packet: Packet, zone: string | undefined): string[] {
    const isHotWater = zone === 'HW' || packet.name.includes('dhw');
    const name = isHotWater ? this.#options.dhw_topic : zone && this.#portSchema.zoneName(zone);
    if (this.isV3 || (!name && zone && !V4_DOMAINS[zone])) return [];
    const zonesFolder = this.#options.layout === 'v4' ? 'zones' : this.#options.zones_topic;
    if (name) return [this.#path(zonesFolder, slug(name), 'state')];
    // evoGateway ignores `system_topic` here. Hearthgate 0.1.0 did not.
    return [...new Set(['system', this.#systemFolder])].map((folder) => this.#path(folder, 'state'));
  }

  get #systemFolder(): string {
    const { layout, system_topic } = this.#options;
    return layout === 'v4' ? 'system' : (system_topic ?? (this.isV3 ? '_zone_independent' : 'system'));
  }

  #path(...levels: Levels): string {
    return [this.#options.root_topic, ...levels].filter((level) => level !== undefined).join('/');
  }

  #v4Levels(packet: Packet, element: Fields, zone: string | undefined): Levels[] {
    const { group_by_zone, gateway_name } = this.#options;
    const [prefix = '', number] = packet.src.split(':');
    const stickName = prefix === '18' ? gateway_name : undefined;
    const alias = this.#portSchema.aliasOf(packet.src) ?? stickName ?? number;
    const device = (name: string | undefined): string => slug(`${DEVICE_TYPES[prefix] ?? prefix} ${name}`);
    const opentherm = prefix === '10' && typeof element.msg_name === 'string' ? slug(element.msg_name) : undefined;
    const extra = V4_DOMAINS[zone ?? ''] ?? opentherm;
    // evoGateway puts all circuits of an underfloor controller on one topic. The second topic keeps them apart.
    const circuit = element.ufx_idx === undefined ? undefined : `_ufx_idx_${element.ufx_idx}`;
    const folder = group_by_zone ? this.#v4Folder(packet, circuit ? undefined : zone) : undefined;
    return [
      [folder, device(stickName ?? alias), packet.name, extra],
      [folder, device(alias), packet.name, extra ?? circuit],
    ];
  }

  #v4Folder({ src, name: code }: Packet, zone: string | undefined): string {
    const { layout, dhw_is_zone, dhw_topic, relays_topic, unknown_topic } = this.#options;
    const isLegacy = layout === 'v4_legacy';
    const isHotWater = zone === 'HW' || code.includes('dhw');
    if (isHotWater && !dhw_is_zone) return dhw_topic;
    const name = isHotWater ? dhw_topic : zone && this.#portSchema.zoneName(zone);
    if (name) return isLegacy ? slug(name) : `zones/${slug(name)}`;
    // The legacy layout really has an empty level here.
    if (CONTROLLERS.test(src)) return `${this.#systemFolder}/${isLegacy ? '' : 'controllers'}`;
    if (zone === undefined || RELAYS.test(src) || V4_DOMAINS[zone]) return `${this.#systemFolder}/${relays_topic}`;
    return unknown_topic ?? (isLegacy ? '_zone_unknown' : 'unknown');
  }
}
