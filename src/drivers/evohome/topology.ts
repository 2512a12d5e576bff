import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Description } from '../../core/driver.js';
import type { Entry } from '../../core/schema.js';
import { idOf } from './address.js';
import { isController } from './codec/device-id.js';
import { type Membership, membership } from './options.js';

const statement = z.union([z.string(), z.array(z.string()).readonly(), z.null()]);

/** By address, what its controller has said about it. `null` is "none", where a missing key is "not heard yet". */
export const statements = z.record(z.string(), z.record(z.string(), statement));

export type Statement = z.infer<typeof statement>;
type Said = Readonly<Record<string, Statement>>;

export interface Post {
  /** The zone, hot water or controller that the device serves. */
  readonly owner: string;
  readonly role: keyof Membership;
}

/** A valve that also measures is first of all a valve. */
const ROLES = ['actuators', 'hotwater_valve', 'heating_valve', 'appliance_control', 'sensor', 'circuits'] as const;

function listed(value: Statement | undefined): readonly string[] {
  return typeof value === 'string' ? [value] : (value ?? []);
}

/** Which zones there are and who belongs to them: what the schema says, and else what the controller does. */
export class Topology {
  readonly #said: Map<string, Said>;
  readonly #onChange: () => void;
  #written = new Map<string, Membership>();
  #names = new Map<string, string>();
  #posts: Map<string, Post> | undefined;

  constructor(remembered: z.infer<typeof statements>, onChange: () => void) {
    this.#said = new Map(Object.entries(remembered));
    this.#onChange = onChange;
  }

  memory(): z.infer<typeof statements> {
    return Object.fromEntries(this.#said);
  }

  setEntries(entries: readonly Entry[]): void {
    this.#written = new Map(entries.map((entry) => [entry.address, membership.parse(entry)]));
    this.#names = new Map(
      entries.flatMap(({ address, name }) => (name && !name.includes('<') ? [[address, name]] : [])),
    );
    this.#posts = undefined;
  }

  /** Notes that an address exists, and this about it. */
  learn(address: string, news: Said = {}): void {
    const before = this.#said.get(address);
    if (before && Object.entries(news).every(([key, value]) => isDeepStrictEqual(value, before[key]))) return;
    this.#said.set(address, { ...before, ...news });
    this.#changed();
  }

  forget(address: string): void {
    if (this.#said.delete(address)) this.#changed();
  }

  said(address: string): Said | undefined {
    return this.#said.get(address);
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

  /** The controller's word alone, as entry options. */
  learned(address: string): NonNullable<Description['learned']> {
    const { name: _name, any_actuators, ...said } = this.#said.get(address) ?? {};
    if (any_actuators === undefined) return said;
    const actuators = [...new Set([...listed(said.actuators), ...listed(any_actuators)])].sort();
    return { ...said, actuators: actuators.length > 0 ? actuators : null };
  }

  get(address: string, key: keyof Membership): readonly string[] {
    return listed(this.#written.get(address)?.[key] ?? this.learned(address)[key]);
  }

  /** Where a device, or an underfloor circuit, serves. */
  postOf(member: string): Post | undefined {
    this.#posts ??= this.#findPosts();
    return this.#posts.get(member);
  }

  /** Everything that a controller has named as its own, parents first. */
  installationOf(controller: string): string[] {
    const owners = [controller, ...this.partsOf(controller)];
    const members = owners.flatMap((owner) => ROLES.flatMap((role) => listed(this.learned(owner)[role])));
    return [...new Set([...owners, ...members.map(idOf)])];
  }

  #findPosts(): Map<string, Post> {
    const posts = new Map<string, Post>();
    // The schema's entries come first, so that a person's word holds.
    const owners = new Set([...this.#written.keys(), ...this.#said.keys()]);
    const claims = [...owners]
      .filter(isController)
      .flatMap((owner) => ROLES.flatMap((role) => this.get(owner, role).map((member) => ({ member, owner, role }))));
    for (const { member, owner, role } of claims) {
      if (!posts.has(member)) posts.set(member, { owner, role });
      if (role === 'circuits') posts.set(idOf(member), { owner: idOf(owner), role });
    }
    return posts;
  }

  #changed(): void {
    this.#posts = undefined;
    this.#onChange();
  }
}
