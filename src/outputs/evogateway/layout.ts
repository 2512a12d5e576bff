/** Where evoGateway puts a message: `<root>/<folder>/<device>/<code>[/<extra>]`, in three layouts. */
import type { Packet } from '../../core/ports/port-context.js';
import type { Options } from './options.js';
import type { PortSchema } from './port-schema.js';
import { slug } from './slug.js';

/** A payload, or one item of a payload that is a list. */
export type Element = Readonly<Record<string, unknown>>;

const DEVICE_TYPES: Readonly<Record<string, string>> = {
  '00': 'TR0',
  '01': 'CTL',
  '02': 'UFC',
  '03': 'HCW',
  '04': 'TRV',
  '07': 'DHW',
  '10': 'OTB',
  '12': 'DTS',
  '13': 'BDR',
  '17': 'OUT',
  '18': 'HGI',
  '22': 'DT2',
  '23': 'PRG',
  '30': 'RFG',
  '34': 'RND',
  '63': 'NUL',
};
/** v4 labels these domains wrongly, but existing setups depend on the topics. */
const V4_DOMAINS: Readonly<Record<string, string>> = {
  F9: '_domain_f9_dhw',
  FA: '_domain_fa_radiators',
  FC: '_domain_fc_ufh',
};
const V3_DOMAINS: Readonly<Record<string, string>> = {
  F9: '_domain_F9_radiators',
  FA: '_domain_FA_dhw',
  FC: '_domain_FC_appliance_controller',
};
const CONTROLLERS = /^(01|18)/;
const RELAYS = /^(02|10|13)/;

export class Layout {
  readonly #options: Options;
  readonly #portSchema: PortSchema;

  constructor(options: Options, portSchema: PortSchema) {
    this.#options = options;
    this.#portSchema = portSchema;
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
  zoneOf({ src }: Packet, element: Element): string | undefined {
    const circuit = element.ufh_idx ?? element.ufx_idx;
    const circuitZone = circuit === undefined ? undefined : this.#portSchema.zoneOf(`${src}/${circuit}`);
    const zone = circuitZone || (element.zone_idx ?? element.domain_id);
    if (typeof zone === 'string') return zone;
    return CONTROLLERS.test(src) ? undefined : this.#portSchema.zoneOf(src);
  }

  messageTopic(packet: Packet, element: Element): string {
    const device = this.#deviceLevel(packet.src);
    const zone = this.zoneOf(packet, element);
    if (this.isV3) {
      const folder = this.#v3Folder(packet, element, device, zone);
      return this.#path(folder, device, packet.name, this.#v3Extra(packet, element));
    }
    const opentherm =
      packet.src.startsWith('10') && typeof element.msg_name === 'string' ? slug(element.msg_name) : undefined;
    // evoGateway v4 puts all circuits of an underfloor controller on one topic. Add v3's level to keep them apart.
    const circuit = element.ufx_idx === undefined ? undefined : `_ufx_idx_${element.ufx_idx}`;
    const folder = this.#options.group_by_zone ? this.#v4Folder(packet, circuit ? undefined : zone) : undefined;
    return this.#path(folder, device, packet.name, V4_DOMAINS[zone ?? ''] ?? opentherm ?? circuit);
  }

  /** The topic with the latest values of a zone, or of the system. v3 has none. */
  stateTopic(packet: Packet, zone: string | undefined): string | undefined {
    const isHotWater = zone === 'HW' || packet.name.includes('dhw');
    const name = isHotWater ? this.#options.dhw_topic : zone && this.#portSchema.zoneName(zone);
    if (this.isV3 || (!name && zone && !V4_DOMAINS[zone])) return undefined;
    const zonesFolder = this.#options.layout === 'v4' ? 'zones' : this.#options.zones_topic;
    return name ? this.#path(zonesFolder, slug(name), 'state') : this.#path(this.#systemFolder, 'state');
  }

  get #systemFolder(): string {
    const { layout, system_topic } = this.#options;
    return layout === 'v4' ? 'system' : (system_topic ?? (this.isV3 ? '_zone_independent' : 'system'));
  }

  #path(...levels: readonly (string | undefined)[]): string {
    return [this.#options.root_topic, ...levels].filter((level) => level !== undefined).join('/');
  }

  #deviceLevel(id: string): string {
    const [prefix = '', number] = id.split(':');
    if (this.isV3 && prefix === '01') return 'ctl_controller';
    const defaultAlias = this.isV3 ? id : number;
    const alias = this.#portSchema.aliasOf(id) ?? (prefix === '18' ? this.#options.gateway_name : defaultAlias);
    return slug(`${DEVICE_TYPES[prefix] ?? (this.isV3 ? '' : prefix)} ${alias}`);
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

  #v3Folder(
    { src, name: code }: Packet,
    element: Element,
    device: string,
    elementZone: string | undefined,
  ): string | undefined {
    const { group_by_zone, dhw_topic, relays_topic, unknown_topic } = this.#options;
    if (elementZone === 'HW' || code.includes('dhw_') || device.includes('dhw_')) return dhw_topic;
    if (!group_by_zone) return undefined;
    const zoneUnlessCircuit = element.ufx_idx === undefined ? elementZone : undefined;
    const zone = /^(10|13)/.test(src) ? this.#portSchema.zoneOf(src) : zoneUnlessCircuit;
    const name = zone && this.#portSchema.zoneName(zone);
    if (name) return slug(name);
    if (zone && !V3_DOMAINS[zone]) return `_zone_${zone}`;
    if (CONTROLLERS.test(src)) return this.#systemFolder;
    return RELAYS.test(src) || zone ? `${this.#systemFolder}/${relays_topic}` : (unknown_topic ?? '_zone_unknown');
  }

  #v3Extra({ src }: Packet, { domain_id, ufx_idx, log_idx, frag_number }: Element): string | undefined {
    if (ufx_idx !== undefined) return `_ufx_idx_${ufx_idx}`;
    if (frag_number !== undefined) return `fragment_${frag_number}`;
    if (log_idx !== undefined) return String(log_idx);
    return /^(01|02|18)/.test(src) ? V3_DOMAINS[String(domain_id)] : undefined;
  }
}
