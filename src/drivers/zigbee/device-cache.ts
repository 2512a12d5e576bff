import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Description } from '../../core/devices/description.js';
import { memoized } from '../../core/memoized.js';
import type { Entry } from '../../core/schema/schema.js';
import { describe } from './devices/description.js';
import type { Binding } from './exposes/channel-mapping.js';
import { type Mapped, mapExposes } from './exposes/feature-mapping.js';
import { type Expose, type Profile, profile } from './exposes/format.js';
import { type EntryOptions, entryOptions, groupOf } from './options.js';

const remembered = z.object({
  profiles: z.record(z.string(), profile),
  /** The converters' own view of each device, which some of them build on. */
  states: z.record(z.string(), z.record(z.string(), z.unknown())),
  /** Those that were removed while they could not be told. */
  leaving: z.array(z.string()),
});

/** A member of a group: a device, and perhaps one endpoint of it. */
export interface Member {
  readonly address: string;
  readonly endpoint: number | undefined;
}

/** What can be said to a whole group, the richest first. */
const GROUP_TYPES = ['light', 'cover', 'switch'];
const GROUP_FEATURES = /^(state|brightness|color_temp|color_xy|color_hs|position)$/;

const bindingsOf = memoized((mapped: readonly Mapped[]) => mapped.flatMap(({ bindings }) => bindings));

/** Who is on the network, and what each can do. It outlives the connection to the stick, and needs none. */
export class Roster {
  readonly leaving: Set<string>;
  readonly #profiles: Map<string, Profile>;
  readonly #states: Map<string, Record<string, unknown>>;
  readonly #mapped = new Map<string, readonly Mapped[]>();
  readonly #onChange: () => void;
  #entries = new Map<string, EntryOptions & { readonly id: string }>();

  constructor(cachedState: unknown, onChange: () => void) {
    const { profiles = {}, states = {}, leaving = [] } = remembered.safeParse(cachedState).data ?? {};
    this.#profiles = new Map(Object.entries(profiles));
    this.#states = new Map(Object.entries(states));
    this.leaving = new Set(leaving);
    this.#onChange = onChange;
  }

  /** Those in the schema. */
  get addresses(): string[] {
    return [...this.#entries.keys()];
  }

  cachedState(): z.infer<typeof remembered> {
    return {
      profiles: Object.fromEntries(this.#profiles),
      states: Object.fromEntries(this.#states),
      leaving: [...this.leaving],
    };
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(entries.map((entry) => [entry.address, { ...entryOptions.parse(entry), id: entry.id }]));
    for (const { address } of entries) this.leaving.delete(address);
    this.#forgetGroups();
  }

  entry(address: string): (EntryOptions & { readonly id: string }) | undefined {
    return this.#entries.get(address);
  }

  /** For people: the id, where there is one. */
  nameOf(address: string): string {
    return this.entry(address)?.id ?? address;
  }

  membersOf(group: string): Member[] {
    return (this.entry(group)?.members ?? []).map((member) => {
      const [address = '', endpoint] = member.toLowerCase().split('/');
      return { address, endpoint: Number(endpoint) || undefined };
    });
  }

  profileOf(address: string): Profile | undefined {
    return this.#profiles.get(address);
  }

  learn(address: string, news: Profile): void {
    const plain = JSON.parse(JSON.stringify(news));
    if (isDeepStrictEqual(plain, this.#profiles.get(address))) return;
    this.#profiles.set(address, plain);
    this.#mapped.delete(address);
    this.#forgetGroups();
    this.#onChange();
  }

  /** It is no longer on the network. An entry keeps its entities, in case it is paired again. */
  forget(address: string): void {
    this.leaving.delete(address);
    if (!this.#entries.has(address))
      for (const map of [this.#profiles, this.#states, this.#mapped]) map.delete(address);
  }

  stateOf(address: string): Record<string, unknown> {
    const state = this.#states.get(address) ?? {};
    this.#states.set(address, state);
    return state;
  }

  mapped(address: string): readonly Mapped[] {
    const exposes = (): readonly Expose[] =>
      groupOf(address) === undefined ? (this.profileOf(address)?.exposes ?? []) : this.#groupExposes(address);
    const mapped = this.#mapped.get(address) ?? mapExposes(exposes());
    this.#mapped.set(address, mapped);
    return mapped;
  }

  bindings(address: string): readonly Binding[] {
    return bindingsOf(this.mapped(address));
  }

  /** Less its settings and diagnostics. */
  dailyBindings(address: string): Binding[] {
    return this.mapped(address).flatMap(({ feature, bindings }) => (feature.category ? [] : bindings));
  }

  describe(address: string): Description {
    return describe(address, this.profileOf(address), this.mapped(address), this.entry(address)?.zigbee2mqtt);
  }

  #forgetGroups(): void {
    for (const address of this.#mapped.keys()) if (groupOf(address) !== undefined) this.#mapped.delete(address);
  }

  /** A group can do what any of its members can. */
  #groupExposes(group: string): Expose[] {
    const all = this.membersOf(group).flatMap(({ address }) => this.profileOf(address)?.exposes ?? []);
    const type = GROUP_TYPES.find((each) => all.some((expose) => expose.type === each));
    const features = all
      .flatMap((expose) => (expose.type === type ? (expose.features ?? []) : []))
      .filter(({ name }) => GROUP_FEATURES.test(name))
      .map((each) => ({ ...each, endpoint: undefined, property: each.type === 'composite' ? 'color' : each.name }));
    return type ? [{ type, name: '', property: '', access: 0, features }] : [];
  }
}
