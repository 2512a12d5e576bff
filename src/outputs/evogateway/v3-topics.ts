/** Where evoGateway 3.14 puts a message. The rules were checked against a run of it. */
import type { Packet } from '../../core/ports/port-context.js';
import { DEVICE_TYPES } from './device-types.js';
import type { Options } from './options.js';
import type { PortSchema } from './port-schema.js';
import type { Fields } from './python-format.js';
import { slug } from './slug.js';
import { withRequestIndex } from './v3-fields.js';

/** The levels of a topic below the root. An undefined level is left out. */
export type Levels = readonly (string | undefined)[];

const DOMAINS: Readonly<Record<string, string>> = {
  F9: '_domain_F9_radiators',
  FA: '_domain_FA_dhw',
  FC: '_domain_FC_appliance_controller',
};
const HOT_WATER_ROLES = ['sensor', 'hotwater_valve', 'heating_valve'];
const CONTROLLERS = /^(01|18)/;
const RELAYS = /^(02|10|13)/;
/** v3 ignores the index in the payloads of these senders. */
const IGNORES_INDEX = /^(10|13)/;

function deviceLevel(id: string, alias: string): string {
  return id.startsWith('01') ? 'ctl_controller' : slug(`${DEVICE_TYPES[id.slice(0, 2)] ?? ''} ${alias}`);
}

function isAboutHotWater(zone: string | undefined, codeName: string, device: string): boolean {
  return zone === 'HW' || codeName.includes('dhw_') || device.includes('dhw_');
}

function extraLevel({ src }: Packet, { domain_id, ufx_idx, log_idx, frag_number }: Fields): string | undefined {
  if (ufx_idx !== undefined) return `_ufx_idx_${ufx_idx}`;
  if (frag_number !== undefined) return `fragment_${frag_number}`;
  if (log_idx !== undefined) return String(log_idx);
  return /^(01|02|18)/.test(src) ? DOMAINS[String(domain_id)] : undefined;
}

export class V3Topics {
  readonly #options: Options;
  readonly #portSchema: PortSchema;
  readonly #systemFolder: string;

  constructor(options: Options, portSchema: PortSchema, systemFolder: string) {
    this.#options = options;
    this.#portSchema = portSchema;
    this.#systemFolder = systemFolder;
  }

  evoGatewayLevels(packet: Packet, element: Fields): Levels {
    const { group_by_zone, dhw_topic } = this.#options;
    const { src, name, verb } = packet;
    const device = deviceLevel(src, this.#aliasOf(src));
    const zone = this.#zoneInPayload(src, withRequestIndex(packet, element));
    const isHotWater = isAboutHotWater(zone, name, device);
    const zoneFolder = group_by_zone ? slug(this.#folder(src, zone)) : undefined;
    // An underfloor controller's answer about a circuit that has no zone.
    const noZone = element.zone_idx === null ? 'None' : undefined;
    const isFaultRequest = verb === 'RQ' && element.log_idx !== undefined;
    const extra = isFaultRequest ? undefined : (noZone ?? extraLevel(packet, element));
    return [isHotWater ? dhw_topic : zoneFolder, device, name, extra];
  }

  /** Where Hearthgate 0.1.0 put the message. For a few kinds of message that is not evoGateway's topic. */
  releasedLevels(packet: Packet, element: Fields, zone: string | undefined): Levels {
    const { group_by_zone, dhw_topic, gateway_name } = this.#options;
    const { src, name } = packet;
    const device = deviceLevel(src, this.#portSchema.aliasOf(src) ?? (src.startsWith('18') ? gateway_name : src));
    const isHotWater = isAboutHotWater(zone, name, device);
    const zoneUnlessCircuit = element.ufx_idx === undefined ? zone : undefined;
    const zoneFolder = group_by_zone ? this.#releasedFolder(src, zoneUnlessCircuit) : undefined;
    return [isHotWater ? dhw_topic : zoneFolder, device, name, extraLevel(packet, element)];
  }

  /** v3 names the members of hot water by their roles, whatever their aliases. It makes up some missing aliases. */
  #aliasOf(id: string): string {
    if (id.startsWith('18')) return this.#options.gateway_name;
    const { controller, entries } = this.#portSchema;
    const hotWater = this.#portSchema.entry(`${controller}/HW`);
    const alias = HOT_WATER_ROLES.find((role) => hotWater?.[role] === id) ?? this.#portSchema.aliasOf(id);
    if (alias) return alias;
    const typeAndNumber = `${DEVICE_TYPES[id.slice(0, 2)]}:${id.slice(3)}`;
    if (id.startsWith('02')) return `UFH Controller ${typeAndNumber}`;
    return entries.some(({ sensor, appliance_control }) => sensor === id || appliance_control === id)
      ? typeAndNumber
      : id;
  }

  #zoneInPayload(src: string, element: Fields): string | undefined {
    if (IGNORES_INDEX.test(src)) return undefined;
    const zone = 'zone_idx' in element ? element.zone_idx : element.domain_id;
    if (typeof zone === 'string') return zone;
    return zone === undefined && element.ufh_idx !== undefined ? this.#zoneOfCircuit(src, element.ufh_idx) : undefined;
  }

  /**
   * v3 takes the circuits of every underfloor controller to be in the zones of the first controller's circuits.
   * That zone is not used if the sender has a circuit in it, because the two circuits would share a topic.
   */
  #zoneOfCircuit(src: string, circuit: unknown): string | undefined {
    const { circuits: byController } = this.#portSchema;
    const [first] = Object.keys(byController).sort();
    const zone = this.#portSchema.zoneOf(`${first}/${circuit}`);
    const ownCircuits = Object.values(byController[src]?.circuits ?? {});
    return ownCircuits.some(({ zone_idx }) => zone_idx === zone) ? this.#portSchema.zoneOf(`${src}/${circuit}`) : zone;
  }

  #folder(src: string, zoneInPayload: string | undefined): string {
    if (zoneInPayload && DOMAINS[zoneInPayload]) return src.startsWith('01') ? this.#systemFolder : this.#relaysFolder;
    if (zoneInPayload) return this.#portSchema.zoneName(zoneInPayload) ?? `_zone_${zoneInPayload}`;
    // This holds for a controller too, if it is the sensor of a zone.
    const zone = this.#portSchema.zoneOf(src);
    const name = zone && zone !== 'HW' ? this.#portSchema.zoneName(zone) : undefined;
    return name ?? this.#folderOfType(src);
  }

  #releasedFolder(src: string, zoneOfMessage: string | undefined): string {
    const zone = IGNORES_INDEX.test(src) ? this.#portSchema.zoneOf(src) : zoneOfMessage;
    const name = zone && this.#portSchema.zoneName(zone);
    if (name) return slug(name);
    if (zone && !DOMAINS[zone]) return `_zone_${zone}`;
    return zone && !CONTROLLERS.test(src) ? this.#relaysFolder : this.#folderOfType(src);
  }

  #folderOfType(src: string): string {
    if (CONTROLLERS.test(src)) return this.#systemFolder;
    return RELAYS.test(src) ? this.#relaysFolder : (this.#options.unknown_topic ?? '_zone_unknown');
  }

  get #relaysFolder(): string {
    return `${this.#systemFolder}/${this.#options.relays_topic}`;
  }
}
