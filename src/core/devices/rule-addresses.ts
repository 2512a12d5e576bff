import { z } from 'zod';
import { deviceKey, type RuleEntry, type Schema } from '../schema/schema.js';

/** A new rule continues a removed rule if at least this share of all their devices is in both. */
const LEAST_SIMILARITY = 0.5;

export const cachedRule = z.object({
  section: z.string(),
  key: z.string(),
  id: z.string(),
  address: z.string(),
  /** The keys of the devices that it names. Absent once the rule has been removed. */
  devices: z.array(z.string()).optional(),
});

type KnownRule = z.infer<typeof cachedRule>;

function similarity({ devices: one = [] }: KnownRule, { devices: other = [] }: KnownRule): number {
  return one.filter((key) => other.includes(key)).length / Math.max(1, new Set([...one, ...other]).size);
}

function isRemoved({ devices }: KnownRule): boolean {
  return devices === undefined;
}

/** In order, the ways to find a rule among the unmatched earlier rules of its section. */
const MATCHERS: readonly ((rule: KnownRule, earlier: readonly KnownRule[]) => KnownRule | undefined)[] = [
  (rule, earlier) => earlier.find((each) => each.key === rule.key && !isRemoved(each)),
  (rule, earlier) => earlier.find((each) => each.id === rule.id && !isRemoved(each)),
  (rule, earlier) => earlier.find((each) => similarity(rule, each) === 1),
  (rule, earlier) => earlier.find((each) => similarity(rule, each) >= LEAST_SIMILARITY),
  (rule, earlier) => earlier.find((each) => each.key === rule.key),
];

function rulesIn({ rules, devices, mentions }: Schema): KnownRule[] {
  const keysById = new Map(devices.map(({ id, port, address }) => [id, deviceKey(port, address)]));
  const named = new Map(rules.map(({ id }) => [id, new Set<string>()]));
  for (const { rule, device } of mentions) named.get(rule)?.add(keysById.get(device) ?? device);
  return rules.map(({ section, key, id, address }) => ({
    section,
    key,
    id,
    address,
    devices: [...(named.get(id) ?? [])],
  }));
}

/**
 * A rule has no hardware to identify it, so its address is made from its first id. A renamed rule keeps that address,
 * and with it its state and its unique ids. In a file that was edited by hand, the rule is recognised by its devices.
 */
export class RuleAddresses {
  #known: readonly KnownRule[];

  constructor(cached: readonly KnownRule[]) {
    this.#known = cached;
  }

  cachedState(): KnownRule[] {
    return [...this.#known];
  }

  /** Returns the rules of the schema, each with its lasting address. */
  assign(schema: Schema): RuleEntry[] {
    const rules = rulesIn(schema);
    const unmatched = new Set(this.#known);
    const addresses = new Map<KnownRule, string>();
    for (const matcher of MATCHERS) {
      for (const rule of rules.filter((each) => !addresses.has(each))) {
        const match = matcher(
          rule,
          [...unmatched].filter(({ section }) => section === rule.section),
        );
        if (!match) continue;
        unmatched.delete(match);
        addresses.set(rule, match.address);
      }
    }
    const taken = new Set(addresses.values());
    const current = rules.map((rule) => {
      let address = addresses.get(rule) ?? rule.address;
      for (let n = 2; !addresses.has(rule) && taken.has(address); n++) address = `${rule.address}_${n}`;
      taken.add(address);
      return { ...rule, address };
    });
    // A renamed rule that is commented out gets its address again when it returns.
    const removed = [...unmatched]
      .filter(({ section, key, address }) => address !== `${section}/${key}` && !taken.has(address))
      .map(({ devices, ...rule }) => rule);
    this.#known = [...current, ...removed];
    return schema.rules.map((rule, n) => ({ ...rule, address: current[n]?.address ?? rule.address }));
  }
}
