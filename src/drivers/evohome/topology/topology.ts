import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Entry } from '../../../core/schema/schema.js';
import { idOf, isZone } from '../address.js';
import { isController, isProgrammer } from '../codec/device-id.js';
import { type EntryOptions, entryOptions } from '../options.js';
import { importedMembersOf, withImported } from './imported.js';

const factFormat = z.union([z.string(), z.array(z.string()).readonly(), z.null()]);

/** The facts about each address. `null` means that there is none, and a missing key that it is not known yet. */
export const topologyFormat = z.record(z.string(), z.record(z.string(), factFormat));

type FactsByAddress = z.infer<typeof topologyFormat>;
type Fact = z.infer<typeof factFormat>;
export type Facts = Readonly<Record<string, Fact>>;

/** A device with several roles gets the first of them, so a valve that is also the zone's sensor is an actuator. */
const ROLES = [
  'actuators',
  'hotwater_valve',
  'heating_valve',
  'appliance_control',
  'sensor',
  'circuits',
  'remote',
] as const;
type Role = (typeof ROLES)[number];

export type Guessable = 'zone_type' | 'sensor' | 'actuators' | 'appliance_control';

export type System = 'evohome' | 'hometronics' | 'programmer';

export interface Membership {
  /** The zone, hot water, controller or fan that the device belongs to. */
  readonly owner: string;
  readonly role: Role;
}

function toList(value: Fact | undefined): readonly string[] {
  return typeof value === 'string' ? [value] : (value ?? []);
}

function union(...lists: readonly (Fact | undefined)[]): string[] | null {
  const all = [...new Set(lists.flatMap(toList))].sort();
  return all.length > 0 ? all : null;
}

/** The zones and their members. The schema overrides what the controller reports, and that overrides a guess. */
export class Topology {
  readonly #reported: Map<string, Facts>;
  readonly #guessed: Map<string, Facts>;
  #imported = new Map<string, Facts>();
  readonly #onChange: () => void;
  #entries = new Map<string, EntryOptions>();
  #entryNames = new Map<string, string>();
  #firstController: string | undefined;
  /** Computed on first use after each change. */
  #memberships: Map<string, Membership> | undefined;

  constructor(reported: FactsByAddress, guessed: FactsByAddress, onChange: () => void) {
    this.#reported = new Map(Object.entries(reported));
    this.#guessed = new Map(Object.entries(guessed));
    this.#onChange = onChange;
  }

  cachedState(): Record<'topology' | 'guesses', FactsByAddress> {
    return { topology: Object.fromEntries(this.#reported), guesses: Object.fromEntries(this.#guessed) };
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(entries.map((entry) => [entry.address, entryOptions.parse(entry)]));
    this.#firstController = entries.map(({ address }) => idOf(address)).find(isController);
    this.#entryNames = new Map();
    for (const { address, name } of entries) {
      if (name && !name.includes('<')) this.#entryNames.set(address, name);
    }
    this.#imported = new Map(entries.map((entry) => [entry.address, importedMembersOf(entry)]));
    this.#memberships = undefined;
  }

  /** Records that an address exists, and what its controller reports about it. */
  learn(address: string, facts: Facts = {}): void {
    this.#merge(this.#reported, address, facts);
  }

  /** A device has a role in only one place, so this removes the device from earlier guesses for other owners. */
  guess(owner: string, key: Guessable, value: string): void {
    this.learn(owner);
    for (const [other, guesses] of this.#guessed) {
      const members = toList(guesses[key]);
      if (key === 'zone_type' || other === owner || !members.includes(value)) continue;
      const remaining = key === 'actuators' ? members.filter((id) => id !== value) : null;
      this.#merge(this.#guessed, other, { [key]: remaining });
    }
    const guessed = key === 'actuators' ? union(this.#guessed.get(owner)?.[key], value) : value;
    this.#merge(this.#guessed, owner, { [key]: guessed });
  }

  forget(address: string): void {
    this.#guessed.delete(address);
    if (this.#reported.delete(address)) this.#changed();
  }

  reportedFacts(address: string): Facts | undefined {
    return this.#reported.get(address);
  }

  entry(address: string): EntryOptions {
    return this.#entries.get(address) ?? {};
  }

  isInSchema(address: string): boolean {
    return this.#entries.has(address);
  }

  has(address: string): boolean {
    return this.#reported.has(address) || this.#entries.has(address);
  }

  /** A Hometronics has the same type of id as an evohome controller, so it is known only once it has been heard. */
  systemOf(controller: string): System {
    if (isProgrammer(controller)) return 'programmer';
    return this.#reported.get(controller)?.system === 'hometronics' ? 'hometronics' : 'evohome';
  }

  /** The controller of the first entry that has one. */
  get firstController(): string | undefined {
    return this.#firstController;
  }

  /** The zone's name on the controller, or else its name in the schema. */
  nameOf(zone: string): string | undefined {
    return toList(this.#reported.get(zone)?.name)[0] ?? this.#entryNames.get(zone);
  }

  /** The addresses of the zones and hot water that a controller has reported. */
  partsOf(controller: string): string[] {
    return [...this.#reported.keys()].filter((address) => address.startsWith(`${controller}/`)).sort();
  }

  /** The zones that a controller has reported, and those in the schema. */
  zonesOf(controller: string): string[] {
    return this.#owners.filter((address) => idOf(address) === controller && isZone(address));
  }

  underfloorOf(controller: string): readonly string[] {
    return toList(this.#reported.get(controller)?.underfloor);
  }

  /** The entry options that follow from the controller's reports. Guesses fill the gaps. */
  learned(address: string): Facts {
    const learned = { ...withImported(this.#reportedOptions(address), this.#imported.get(address)) };
    for (const [key, value] of Object.entries(this.#guessed.get(address) ?? {})) {
      const free = toList(value).filter((member) => key === 'zone_type' || !this.#hasOtherOwner(member, key, address));
      // A controller omits some valves and bridges from its lists. But if it reports no sensor, the zone has none.
      if (key === 'actuators') learned[key] = union(learned[key], free);
      else if (learned[key] === undefined || (key === 'appliance_control' && !learned[key]))
        learned[key] = free[0] ?? null;
    }
    return learned;
  }

  get(address: string, key: Role | 'zone_type'): readonly string[] {
    return toList(this.#entries.get(address)?.[key] ?? this.learned(address)[key]);
  }

  /** `member` is a device or an underfloor circuit. */
  membershipOf(member: string): Membership | undefined {
    this.#memberships ??= this.#findMemberships();
    return this.#memberships.get(member);
  }

  /** Every address that belongs to a controller, parents first. */
  installationOf(controller: string): string[] {
    const owners = [controller, ...this.partsOf(controller)];
    const members = owners.flatMap((owner) => ROLES.flatMap((role) => toList(this.learned(owner)[role])));
    return [...new Set([...owners, ...members.map(idOf)])];
  }

  #reportedOptions(address: string): Facts {
    const reported = this.#reported.get(address) ?? {};
    const { name: _name, underfloor: _underfloor, system: _system, any_actuators, ...options } = reported;
    return any_actuators === undefined ? options : { ...options, actuators: union(options.actuators, any_actuators) };
  }

  /** The schema's entries come first, so that a membership in the schema wins. */
  get #owners(): string[] {
    return [...new Set([...this.#entries.keys(), ...this.#reported.keys()])];
  }

  /** Guesses do not count. */
  #hasOtherOwner(member: string, key: string, owner: string): boolean {
    const role = ROLES.find((each) => each === key);
    if (!role) return false;
    const membersOf = (other: string): readonly string[] =>
      toList(this.entry(other)[role] ?? this.#reportedOptions(other)[role]);
    return this.#owners.some((other) => other !== owner && membersOf(other).includes(member));
  }

  #findMemberships(): Map<string, Membership> {
    const memberships = new Map<string, Membership>();
    for (const owner of this.#owners) {
      const circuits = [...this.underfloorOf(owner), ...this.get(owner, 'circuits')];
      for (const circuit of circuits) memberships.set(idOf(circuit), { owner: idOf(owner), role: 'circuits' });
      for (const role of ROLES) {
        for (const member of this.get(owner, role)) {
          if (!memberships.has(member)) memberships.set(member, { owner, role });
        }
      }
    }
    return memberships;
  }

  #merge(target: Map<string, Facts>, address: string, facts: Facts): void {
    const before = target.get(address);
    if (before && Object.entries(facts).every(([key, value]) => isDeepStrictEqual(value, before[key]))) return;
    target.set(address, { ...before, ...facts });
    this.#changed();
  }

  #changed(): void {
    this.#memberships = undefined;
    this.#onChange();
  }
}
