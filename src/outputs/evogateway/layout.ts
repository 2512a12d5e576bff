/** Where evoGateway puts a message: `<root>/<folder>/<device>/<code>[/<extra>]`, in three layouts. */
import type { Packet } from '../../core/ports/port-context.js';
import type { Options } from './options.js';
import type { Registry } from './registry.js';
import { slug } from './spelling.js';

type Element = Readonly<Record<string, unknown>>;

const TYPES: Readonly<Record<string, string>> = {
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
/** The labels of v4 are wrong, but they are in people's topics. */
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
  readonly #registry: Registry;

  constructor(options: Options, registry: Registry) {
    this.#options = options;
    this.#registry = registry;
  }

  get isV3(): boolean {
    return this.#options.layout === 'v3';
  }

  get status(): string {
    return this.#path('status');
  }

  get commands(): string {
    return this.#options.command_topic ?? this.#path(this.#system, this.isV3 ? 'command' : '_command');
  }

  get config(): string {
    return this.#path(this.#system, this.isV3 ? '_gateway_config' : `_${this.gatewayWord}`);
  }

  get gatewayWord(): string {
    return this.#options.gateway_name.toLowerCase().replace(/[+#\p{C}]/gu, '_');
  }

  /** A zone's index, `HW`, a domain, or nothing. */
  zoneOf({ src }: Packet, element: Element): string | undefined {
    const circuit = element.ufh_idx ?? element.ufx_idx;
    const named =
      (circuit !== undefined && this.#registry.zoneOf(`${src}/${circuit}`)) || (element.zone_idx ?? element.domain_id);
    return typeof named === 'string' ? named : CONTROLLERS.test(src) ? undefined : this.#registry.zoneOf(src);
  }

  baseOf(packet: Packet, element: Element): string {
    const [device, zone] = [this.#device(packet.src), this.zoneOf(packet, element)];
    if (this.isV3)
      return this.#path(
        this.#v3Folder(packet, element, device, zone),
        device,
        packet.name,
        this.#v3Extra(packet, element),
      );
    const opentherm =
      packet.src.startsWith('10') && typeof element.msg_name === 'string' ? slug(element.msg_name) : undefined;
    // In v4 the circuits of an underfloor controller overwrite each other. They get the level that v3 gives them.
    const circuit = element.ufx_idx === undefined ? undefined : `_ufx_idx_${element.ufx_idx}`;
    const folder = this.#options.group_by_zone ? this.#v4Folder(packet, circuit ? undefined : zone) : undefined;
    return this.#path(folder, device, packet.name, V4_DOMAINS[zone ?? ''] ?? opentherm ?? circuit);
  }

  /** The topic with the latest values of a zone, or of the system. v3 has none. */
  stateOf(packet: Packet, zone: string | undefined): string | undefined {
    const isHotWater = zone === 'HW' || packet.name.includes('dhw');
    const name = isHotWater ? this.#options.dhw_topic : zone && this.#registry.zoneName(zone);
    if (this.isV3 || (!name && zone && !V4_DOMAINS[zone])) return undefined;
    const above = this.#options.layout === 'v4' ? 'zones' : this.#options.zones_topic;
    return name ? this.#path(above, slug(name), 'state') : this.#path(this.#system, 'state');
  }

  get #system(): string {
    const { layout, system_topic } = this.#options;
    return layout === 'v4' ? 'system' : (system_topic ?? (this.isV3 ? '_zone_independent' : 'system'));
  }

  #path(...levels: readonly (string | undefined)[]): string {
    return [this.#options.root_topic, ...levels].filter((level) => level !== undefined).join('/');
  }

  #device(id: string): string {
    const [prefix = '', number] = id.split(':');
    if (this.isV3 && prefix === '01') return 'ctl_controller';
    const alias =
      this.#registry.aliasOf(id) ?? (prefix === '18' ? this.#options.gateway_name : this.isV3 ? id : number);
    return slug(`${TYPES[prefix] ?? (this.isV3 ? '' : prefix)} ${alias}`);
  }

  #v4Folder({ src, name: code }: Packet, zone: string | undefined): string {
    const { layout, dhw_is_zone, dhw_topic, relays_topic, unknown_topic } = this.#options;
    const isLegacy = layout === 'v4_legacy';
    const isHotWater = zone === 'HW' || code.includes('dhw');
    if (isHotWater && !dhw_is_zone) return dhw_topic;
    const name = isHotWater ? dhw_topic : zone && this.#registry.zoneName(zone);
    if (name) return isLegacy ? slug(name) : `zones/${slug(name)}`;
    // The legacy layout really has an empty level here.
    if (CONTROLLERS.test(src)) return `${this.#system}/${isLegacy ? '' : 'controllers'}`;
    if (zone === undefined || RELAYS.test(src) || V4_DOMAINS[zone]) return `${this.#system}/${relays_topic}`;
    return unknown_topic ?? (isLegacy ? '_zone_unknown' : 'unknown');
  }

  #v3Folder(
    { src, name: code }: Packet,
    element: Element,
    device: string,
    found: string | undefined,
  ): string | undefined {
    const { group_by_zone, dhw_topic, relays_topic, unknown_topic } = this.#options;
    if (found === 'HW' || code.includes('dhw_') || device.includes('dhw_')) return dhw_topic;
    if (!group_by_zone) return undefined;
    const zone = /^(10|13)/.test(src) ? this.#registry.zoneOf(src) : element.ufx_idx === undefined ? found : undefined;
    const name = zone && this.#registry.zoneName(zone);
    if (name) return slug(name);
    if (zone && !V3_DOMAINS[zone]) return `_zone_${zone}`;
    if (CONTROLLERS.test(src)) return this.#system;
    return RELAYS.test(src) || zone ? `${this.#system}/${relays_topic}` : (unknown_topic ?? '_zone_unknown');
  }

  #v3Extra({ src }: Packet, { domain_id, ufx_idx, log_idx, frag_number }: Element): string | undefined {
    if (ufx_idx !== undefined) return `_ufx_idx_${ufx_idx}`;
    if (frag_number !== undefined) return `fragment_${frag_number}`;
    if (log_idx !== undefined) return String(log_idx);
    return /^(01|02|18)/.test(src) ? V3_DOMAINS[String(domain_id)] : undefined;
  }
}
