/** Turns a schema of ramses_rf, the library in both evoGateway and ramses_cc, into entries. */
import type { Patch } from '../../core/schema/schema.js';
import { HOT_WATER, idOf, isZone, partOf } from '../../drivers/evohome/address.js';
import { isController, OWN_STICK, typeOf } from '../../drivers/evohome/codec/device-id.js';
import { MAKES } from '../../drivers/evohome/codec/messages/fan-modes.js';
import { usableName } from '../names.js';
import type { NewEntry } from '../schema-additions.js';
import { commandsOf } from './commands.js';
import { type Part, partsOf } from './system.js';
import { readTraits, type Traits, type VentilationClass } from './traits.js';
import { asRecord, idsIn, type Json } from './values.js';

const NOUNS_BY_DEVICE_TYPE: Readonly<Record<string, string>> = {
  '00': 'valve',
  '04': 'valve',
  '07': 'sensor',
  '13': 'relay',
};

export interface Labels {
  readonly name?: string | null;
  readonly area?: string | null;
}

export interface Installation {
  readonly schema: Json;
  /** By id, the traits of each device. */
  readonly knownList: Json;
  readonly blocked: readonly string[];
  /** The user's own. The members of any other controller are left out. */
  readonly controllers: readonly string[];
  /** The devices that are the user's, beside the members of those controllers and of the fans among them. */
  readonly ownIds: readonly string[];
  /** Other addresses that the tool has heard. */
  readonly heard?: readonly string[];
  /** By address. They replace the names in the schema. */
  readonly labels?: ReadonlyMap<string, Labels>;
  /** The options that are particular to one tool. `alias` is the name that ramses_rf has for the address. */
  moreOptions(address: string, alias: string | null, traits: Traits): Patch;
}

export class DeviceImport {
  readonly entries: NewEntry[] = [];
  readonly #installation: Installation;
  readonly #notes: string[];
  readonly #addedAddresses = new Set<string>();

  constructor(installation: Installation, notes: string[]) {
    this.#installation = installation;
    this.#notes = notes;
    const { schema, knownList, blocked, controllers, ownIds, heard = [] } = installation;
    for (const controller of controllers) {
      const hasHotWater = heard.includes(`${controller}/${HOT_WATER}`);
      for (const part of partsOf(controller, asRecord(schema[controller]), blocked, hasHotWater)) this.#addPart(part);
    }
    // The lists can hold any device that was received, including those of the neighbours.
    const mentioned = [...new Set([...idsIn([schema, Object.keys(knownList)]), ...heard.map(idOf)])];
    const others = mentioned.filter((id) => isController(id) && !controllers.includes(id));
    const foreign = new Set([...others, ...idsIn(others.map((id) => schema[id]))]);
    const own = ownIds.filter((id) => !foreign.has(id) && !blocked.includes(id));
    for (const id of own) if (this.#isFan(id)) this.#addFan(id);
    for (const id of own) if (!this.#isNoDevice(id)) this.#addDevice(id);

    const skipped = mentioned.filter((id) => !this.#addedAddresses.has(id) && !blocked.includes(id));
    const unknown = [...new Set([...foreign, ...skipped])].filter(
      (id) => skipped.includes(id) && !this.#isNoDevice(id),
    );
    if (unknown.length > 0)
      notes.push(`${unknown.join(', ')}: not known to be yours. Approve those that are from the inbox.`);
    const sticks = skipped.filter((id) => this.#isNoDevice(id) && this.#traits(id).class !== 'HGI' && id !== OWN_STICK);
    if (sticks.length > 0)
      notes.push(
        `${sticks.join(', ')}: taken for sticks or broadcast addresses. If one is a fan, add it with "class: fan".`,
      );
  }

  #traits(id: string): Traits {
    return readTraits(id, this.#installation.knownList[id]);
  }

  #isFan(id: string): boolean {
    const { ventilationClass, make } = this.#traits(id);
    const { remotes, sensors } = asRecord(this.#installation.schema[id]);
    if (remotes !== undefined || sensors !== undefined) return true;
    return ventilationClass === undefined ? make !== undefined && typeOf(id) === '18' : ventilationClass === 'fan';
  }

  /** Type 18 is usually a stick, but some ventilation devices have it too. */
  #isNoDevice(id: string): boolean {
    const traits = this.#traits(id);
    if (traits.ventilationClass || this.#isFan(id)) return false;
    return traits.class === 'HGI' || ['18', '63'].includes(typeOf(id));
  }

  /** Returns the name and the area that the entry got. */
  #add(address: string, alias: string | null, fallback: Labels & { readonly id: string }, options: Patch): Labels {
    const { labels, moreOptions } = this.#installation;
    const traits = this.#traits(address);
    const name = labels?.get(address)?.name ?? alias ?? fallback.name ?? null;
    const area = labels?.get(address)?.area ?? fallback.area ?? null;
    const entry = {
      address,
      name: usableName(name, this.#notes),
      area,
      ...options,
      ...moreOptions(address, alias, traits),
    };
    this.#addedAddresses.add(address);
    this.entries.push({ name: name ?? fallback.id, entry });
    if (traits.unread.length > 0) this.#notes.push(`these traits of ${address}: ${traits.unread.join(', ')}.`);
    return { name, area };
  }

  #addPart({ address, name, options, memberIds }: Part): void {
    let owner: Labels = {};
    if (isZone(address)) {
      const id = `zone ${partOf(address)}`;
      const zone = this.#add(address, name, { id, area: name }, options);
      owner = { name: zone.name ?? id, area: zone.area };
    } else if (partOf(address) === HOT_WATER) {
      this.#add(address, null, { id: '', name: 'Hot water' }, options);
      owner = { name: 'hot water' };
    } else this.#add(address, this.#traits(address).alias, { id: 'controller' }, options);
    for (const id of memberIds) this.#addDevice(id, owner);
  }

  #addDevice(id: string, owner: Labels = {}, role?: VentilationClass, fan?: Patch & { remote: string | null }): void {
    if (this.#addedAddresses.has(id) || this.#installation.blocked.includes(id)) return;
    const { alias, ventilationClass, commands, make, bound } = this.#traits(id);
    if (!role && (make || bound.length > 0))
      this.#notes.push(`the scheme or the binding of ${id}, because it is not known as a fan or the remote of one.`);
    const fallbackId = owner.name
      ? `${owner.name} ${NOUNS_BY_DEVICE_TYPE[typeOf(id)] ?? 'thermostat'}`
      : `device ${id}`;
    const frames = commandsOf(id, commands, fan?.remote ?? null, this.#notes);
    const kind = fan ? 'fan' : (ventilationClass ?? role ?? (frames && 'remote'));
    this.#add(id, alias, { id: fallbackId, area: owner.area }, { class: kind, ...fan, commands: frames });
  }

  #addFan(id: string): void {
    if (this.#addedAddresses.has(id)) return;
    const { schema, knownList, blocked } = this.#installation;
    const { remotes, sensors } = asRecord(schema[id]);
    const boundToFan = Object.keys(knownList).filter((each) => this.#traits(each).bound.includes(id));
    const listed = idsIn([remotes, boundToFan]);
    // ramses_rf speaks for a remote that is bound or faked, so the fan is known to obey such a remote.
    const preferred = [...this.#traits(id).bound, ...listed.filter((each) => this.#traits(each).isFaked)];
    const remoteIds = [...preferred, ...listed].filter((each) => !blocked.includes(each));
    const make = [id, ...remoteIds].map((each) => this.#traits(each).make).find(Boolean) ?? null;
    if (!make)
      this.#notes.push(`the fan ${id} needs a make (${MAKES.join(', ')}) in the schema before it takes commands.`);
    this.#addDevice(id, {}, 'fan', { make, remote: remoteIds[0] ?? null });
    for (const each of remoteIds) this.#addDevice(each, {}, 'remote');
    for (const each of idsIn(sensors)) this.#addDevice(each, {}, 'air_sensor');
  }
}
