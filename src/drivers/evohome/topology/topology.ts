import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Entry } from '../../../core/schema/schema.js';
import { idOf } from '../address.js';
import { type EntryOptions, entryOptions } from '../options.js';

const statement = z.union([z.string(), z.array(z.string()).readonly(), z.null()]);

/** By address, what is held to be so of it. `null` is "none", where a missing key is "not heard yet". */
export const topologyFormat = z.record(z.string(), z.record(z.string(), statement));

type Statement = z.infer<typeof statement>;
type Said = Readonly<Record<string, Statement>>;

/** A valve that also measures is first of all a valve. */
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

export interface Membership {
  /** The zone, hot water, controller or fan that the device serves. */
  readonly owner: string;
  readonly role: Role;
}

function listed(value: Statement | undefined): readonly string[] {
  return typeof value === 'string' ? [value] : (value ?? []);
}

function union(...lists: readonly (Statement | undefined)[]): string[] | null {
  const all = [...new Set(lists.flatMap(listed))].sort();
  return all.length > 0 ? all : null;
}

/** Which zones there are and who belongs to them: by the schema, else by the controller, else by a guess. */
export class Topology {
  readonly #said: Map<string, Said>;
  readonly #guessed: Map<string, Said>;
  readonly #onChange: () => void;
  #written = new Map<string, EntryOptions>();
  #names = new Map<string, string>();
  #posts: Map<string, Membership> | undefined;

  constructor(said: z.infer<typeof topologyFormat>, guessed: z.infer<typeof topologyFormat>, onChange: () => void) {
    this.#said = new Map(Object.entries(said));
    this.#guessed = new Map(Object.entries(guessed));
    this.#onChange = onChange;
  }

  cachedState(): Record<'topology' | 'guesses', z.infer<typeof topologyFormat>> {
    return { topology: Object.fromEntries(this.#said), guesses: Object.fromEntries(this.#guessed) };
  }

  setEntries(entries: readonly Entry[]): void {
    this.#written = new Map(entries.map((entry) => [entry.address, entryOptions.parse(entry)]));
    this.#names = new Map(
      entries.flatMap(({ address, name }) => (name && !name.includes('<') ? [[address, name]] : [])),
    );
    this.#posts = undefined;
  }

  /** Notes that an address exists, and what its controller says of it. */
  learn(address: string, news: Said = {}): void {
    this.#note(this.#said, address, news);
  }

  /** A device has one post of a kind, so a guess moves it from any other. */
  guess(owner: string, key: Guessable, value: string): void {
    this.learn(owner);
    for (const [other, guesses] of this.#guessed) {
      if (key === 'zone_type' || other === owner || !listed(guesses[key]).includes(value)) continue;
      this.#note(this.#guessed, other, {
        [key]: key === 'actuators' ? listed(guesses[key]).filter((id) => id !== value) : null,
      });
    }
    this.#note(this.#guessed, owner, {
      [key]: key === 'actuators' ? union(this.#guessed.get(owner)?.[key], value) : value,
    });
  }

  forget(address: string): void {
    this.#guessed.delete(address);
    if (this.#said.delete(address)) this.#changed();
  }

  reportedFacts(address: string): Said | undefined {
    return this.#said.get(address);
  }

  entry(address: string): EntryOptions {
    return this.#written.get(address) ?? {};
  }

  isInSchema(address: string): boolean {
    return this.#written.has(address);
  }

  has(address: string): boolean {
    return this.#said.has(address) || this.#written.has(address);
  }

  /** What the controller calls a zone, or else what the schema does. */
  nameOf(zone: string): string | undefined {
    return listed(this.#said.get(zone)?.name)[0] ?? this.#names.get(zone);
  }

  /** The zones and hot water that a controller has spoken of. */
  partsOf(controller: string): string[] {
    return [...this.#said.keys()].filter((address) => address.startsWith(`${controller}/`)).sort();
  }

  underfloorOf(controller: string): readonly string[] {
    return listed(this.#said.get(controller)?.underfloor);
  }

  /** As entry options: the controller's word, with guesses where it names nobody. */
  learned(address: string): Said {
    const learned = { ...this.#stated(address) };
    for (const [key, value] of Object.entries(this.#guessed.get(address) ?? {})) {
      const free = listed(value).filter((member) => key === 'zone_type' || !this.#isTaken(member, key, address));
      // A controller leaves some valves and bridges out of its lists, but a zone with no sensor really has none.
      if (key === 'actuators') learned[key] = union(learned[key], free);
      else if (learned[key] === undefined || (key === 'appliance_control' && !learned[key]))
        learned[key] = free[0] ?? null;
    }
    return learned;
  }

  get(address: string, key: Role | 'zone_type'): readonly string[] {
    return listed(this.#written.get(address)?.[key] ?? this.learned(address)[key]);
  }

  /** Where a device, or an underfloor circuit, serves. */
  membershipOf(member: string): Membership | undefined {
    this.#posts ??= this.#findPosts();
    return this.#posts.get(member);
  }

  /** Everything that belongs to a controller, parents first. */
  installationOf(controller: string): string[] {
    const owners = [controller, ...this.partsOf(controller)];
    const members = owners.flatMap((owner) => ROLES.flatMap((role) => listed(this.learned(owner)[role])));
    return [...new Set([...owners, ...members.map(idOf)])];
  }

  #stated(address: string): Said {
    const { name: _name, underfloor: _underfloor, any_actuators, ...said } = this.#said.get(address) ?? {};
    return any_actuators === undefined ? said : { ...said, actuators: union(said.actuators, any_actuators) };
  }

  /** The schema's entries come first, so that a person's word holds. */
  get #owners(): string[] {
    return [...new Set([...this.#written.keys(), ...this.#said.keys()])];
  }

  #isTaken(member: string, key: string, except: string): boolean {
    const role = ROLES.find((each) => each === key);
    const members = (owner: string): readonly string[] =>
      listed(role && (this.entry(owner)[role] ?? this.#stated(owner)[role]));
    return this.#owners.some((owner) => owner !== except && members(owner).includes(member));
  }

  #findPosts(): Map<string, Membership> {
    const posts = new Map<string, Membership>();
    for (const owner of this.#owners) {
      const circuits = [...this.underfloorOf(owner), ...this.get(owner, 'circuits')];
      for (const circuit of circuits) posts.set(idOf(circuit), { owner: idOf(owner), role: 'circuits' });
      for (const role of ROLES) {
        for (const member of this.get(owner, role)) if (!posts.has(member)) posts.set(member, { owner, role });
      }
    }
    return posts;
  }

  #note(book: Map<string, Said>, address: string, news: Said): void {
    const before = book.get(address);
    if (before && Object.entries(news).every(([key, value]) => isDeepStrictEqual(value, before[key]))) return;
    book.set(address, { ...before, ...news });
    this.#changed();
  }

  #changed(): void {
    this.#posts = undefined;
    this.#onChange();
  }
}
