import { isDeepStrictEqual } from 'node:util';
import type { Description } from '../../core/devices/description.js';
import { memoized } from '../../core/memoized.js';
import type { Entry } from '../../core/schema/schema.js';
import { isGroup } from './address.js';
import { type CachedState, cachedStateFormat, type Profile } from './cached-state.js';
import { describeDevice } from './devices/description.js';
import { STATE_LEASE } from './devices/lease.js';
import { HEAT_DEMAND } from './devices/measurements.js';
import type { MappedChannel } from './exposes/channel-mapping.js';
import { type MappedFeature, mapExposes } from './exposes/feature-mapping.js';
import type { Expose } from './exposes/format.js';
import { type EntryOptions, entryOptions } from './options.js';

type ZigbeeEntry = EntryOptions & { readonly id: string };

/** A device, and optionally one of its endpoints. */
export interface EndpointAddress {
  readonly address: string;
  readonly endpointId: number | undefined;
}

/** The expose types that a group can have. A group gets the first type that any of its members has. */
const GROUP_TYPES = ['light', 'cover', 'switch'];
const GROUP_FEATURES = /^(state|brightness|color_temp|color_xy|color_hs|position)$/;

const allChannelsOf = memoized((features: readonly MappedFeature[]) => features.flatMap(({ channels }) => channels));

/** What is known of each device and group. It needs no connection to the stick, and survives a reconnect. */
export class DeviceCache {
  /** The devices that were removed, and have not yet received the request to leave the network. */
  readonly pendingRemovals: Set<string>;
  readonly #profiles: Map<string, Profile>;
  readonly #converterStates: Map<string, Record<string, unknown>>;
  readonly #features = new Map<string, readonly MappedFeature[]>();
  readonly #withoutTimer: Set<string>;
  readonly #onProfileChange: () => void;
  #entries = new Map<string, ZigbeeEntry>();

  constructor(cachedState: unknown, onProfileChange: () => void) {
    const stored = cachedStateFormat.safeParse(cachedState).data;
    const { profiles = {}, states = {}, leaving = [], withoutTimer = [] } = stored ?? {};
    this.#profiles = new Map(Object.entries(profiles));
    this.#converterStates = new Map(Object.entries(states));
    this.pendingRemovals = new Set(leaving);
    this.#withoutTimer = new Set(withoutTimer);
    this.#onProfileChange = onProfileChange;
  }

  get addressesInSchema(): string[] {
    return [...this.#entries.keys()];
  }

  cachedState(): CachedState {
    return {
      profiles: Object.fromEntries(this.#profiles),
      states: Object.fromEntries(this.#converterStates),
      leaving: [...this.pendingRemovals],
      withoutTimer: [...this.#withoutTimer],
    };
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(entries.map((entry) => [entry.address, { ...entryOptions.parse(entry), id: entry.id }]));
    for (const { address } of entries) this.pendingRemovals.delete(address);
    this.#invalidateGroupFeatures();
  }

  entry(address: string): ZigbeeEntry | undefined {
    return this.#entries.get(address);
  }

  /** The name to use in messages: the device's id, or its address if it is not in the schema. */
  nameOf(address: string): string {
    return this.entry(address)?.id ?? address;
  }

  membersOf(group: string): EndpointAddress[] {
    return (this.entry(group)?.members ?? []).map((member) => {
      const [address = '', endpointId] = member.toLowerCase().split('/');
      return { address, endpointId: Number(endpointId) || undefined };
    });
  }

  setProfile(address: string, profile: Profile): void {
    const asStored = JSON.parse(JSON.stringify(profile));
    if (isDeepStrictEqual(asStored, this.#profiles.get(address))) return;
    this.#profiles.set(address, asStored);
    this.#features.delete(address);
    this.#invalidateGroupFeatures();
    this.#onProfileChange();
  }

  hasTimer(address: string): boolean {
    return this.#profiles.get(address)?.takesTimedOn === true && !this.#withoutTimer.has(address);
  }

  /** Records that a device does not run the timer that its model should have, or forgets that. */
  setTimerMissing(address: string, isMissing: boolean): void {
    if (isMissing === this.#withoutTimer.has(address)) return;
    if (isMissing) this.#withoutTimer.add(address);
    else this.#withoutTimer.delete(address);
    this.#onProfileChange();
  }

  /** Call it when a device has left the network. A device in the schema keeps its entities, as it may be paired again. */
  markLeft(address: string): void {
    this.pendingRemovals.delete(address);
    if (this.#entries.has(address)) return;
    this.#profiles.delete(address);
    this.#converterStates.delete(address);
    this.#withoutTimer.delete(address);
    this.#features.delete(address);
  }

  /** The state in the converters' names and units. The caller updates it in place. */
  converterStateOf(address: string): Record<string, unknown> {
    const state = this.#converterStates.get(address) ?? {};
    this.#converterStates.set(address, state);
    return state;
  }

  featuresOf(address: string): readonly MappedFeature[] {
    const features = this.#features.get(address) ?? mapExposes(this.#exposesOf(address));
    this.#features.set(address, features);
    return features;
  }

  channelsOf(address: string): readonly MappedChannel[] {
    return allChannelsOf(this.featuresOf(address));
  }

  /** The channels that are neither settings nor diagnostics, and the heat demand, which a boiler's rule needs. */
  primaryChannelsOf(address: string): MappedChannel[] {
    return this.featuresOf(address).flatMap(({ feature, channels }) =>
      feature.category
        ? channels.filter(({ channel, expose }) => expose.name === HEAT_DEMAND && !channel.writable)
        : channels,
    );
  }

  describe(address: string): Description {
    const profile = this.#profiles.get(address);
    const description = describeDevice(address, profile, this.featuresOf(address), this.entry(address)?.zigbee2mqtt);
    return this.hasTimer(address) ? { ...description, leases: { state: STATE_LEASE } } : description;
  }

  #invalidateGroupFeatures(): void {
    for (const address of this.#features.keys()) if (isGroup(address)) this.#features.delete(address);
  }

  #exposesOf(address: string): readonly Expose[] {
    return isGroup(address) ? this.#groupExposes(address) : (this.#profiles.get(address)?.exposes ?? []);
  }

  /** A group can do what any of its members can. */
  #groupExposes(group: string): Expose[] {
    const memberExposes = this.membersOf(group).flatMap(({ address }) => this.#exposesOf(address));
    const type = GROUP_TYPES.find((each) => memberExposes.some((expose) => expose.type === each));
    const features = memberExposes
      .flatMap((expose) => (expose.type === type ? (expose.features ?? []) : []))
      .filter(({ name }) => GROUP_FEATURES.test(name))
      .map((each) => ({ ...each, endpoint: undefined, property: each.type === 'composite' ? 'color' : each.name }));
    return type ? [{ type, name: '', property: '', access: 0, features }] : [];
  }
}
