/** What `schema.yaml` may hold, and the faults of one that holds something else. */
import { z } from 'zod';
import { type Preview, ruleFaults } from '../automation/formats/rule-faults.js';
import { mentionsIn, RULE_FORMATS, type Rule, type Section } from '../automation/formats/rules.js';
import { quote } from '../core/errors.js';
import type { Driver } from '../core/ports/driver.js';
import {
  duration,
  isRecord,
  listOf,
  mapping,
  oneOf,
  type Problem,
  problemsOf,
  text,
  toNumber,
} from '../core/scalars.js';
import {
  EMPTY_SCHEMA,
  type Entry,
  ID_PATTERN,
  ID_RULE,
  ROLES,
  RULES_PORT,
  type Schema,
} from '../core/schema/schema.js';
import { InvalidFile } from './fault.js';
import { YamlDocument } from './yaml-document.js';

export const SCHEMA_FILE = 'schema.yaml';
export const SCHEMA_VERSION = 1;
const MOST_DEVICES = 5000;

/** The driver of each port, by the port's id. */
export type PortDrivers = ReadonlyMap<string, Driver>;

export const entryShape = {
  port: text.describe('The id of a port in gateway.yaml.'),
  address: text.describe('The address of the device on that port.'),
  name: text.optional().describe('<area>, <model>, <id>, <address> and any option of the entry are filled in.'),
  area: text.optional().describe('The room that it is in.'),
  model: text.optional().describe('The gateway fills this in.'),
  as: oneOf(ROLES).optional().describe('What a relay is used as.'),
  offline_after: duration.optional().describe('The silence after which it counts as offline. 0 is never.'),
};

const anyMapping = z.record(z.string(), z.unknown(), 'must be a mapping of keys to values');

export const fileShape = {
  version: z
    .preprocess(
      (input) => toNumber(input) ?? input,
      z.literal(SCHEMA_VERSION, `must be ${SCHEMA_VERSION}. A higher one needs a newer Hearthgate`),
    )
    .optional(),
  devices: anyMapping.optional().describe('The devices, by the id that their topics use.'),
  heating_plans: anyMapping.optional().describe('Weekly schedules for any thermostats, by id.'),
  boilers: anyMapping.optional().describe('Relays that follow the demand of valves, by id.'),
  areas: anyMapping.optional().describe('Rooms, by the name that their devices have as area.'),
  scenes: anyMapping.optional().describe('Switches over any commands, by id.'),
  ignored: anyMapping.optional().describe('By port, the addresses to keep out of the inbox.'),
};

function noSuchPort(port: string, drivers: PortDrivers): string {
  return `no port is called ${quote(port)}. gateway.yaml has: ${[...drivers.keys()].join(', ') || 'none'}.`;
}

/** Collects every problem of one file, and the parts that have none. */
class SchemaReader {
  readonly problems: Problem[] = [];
  /** Of faulty entries too. */
  readonly ids = new Set<string>();
  readonly #drivers: PortDrivers;
  readonly #knowsPorts: boolean;
  readonly #entryTypes = new Map<unknown, z.ZodType<Omit<Entry, 'id'> & Pick<Entry, 'port' | 'address'>>>();
  readonly #owners = new Map<Driver, Map<string, string>>();

  constructor(drivers: PortDrivers, knowsPorts: boolean) {
    this.#knowsPorts = knowsPorts;
    this.#drivers = drivers;
    for (const [port, driver] of drivers) {
      this.#entryTypes.set(port, mapping({ ...driver.entryOptions, ...entryShape, address: driver.address }));
      this.#owners.set(driver, new Map());
    }
  }

  read(content: unknown): Schema {
    this.#check(mapping(fileShape), content, []);
    const section = (name: string): [string, unknown][] =>
      isRecord(content) && isRecord(content[name]) ? Object.entries(content[name]) : [];
    const devices = section('devices');
    const count = devices.length + Object.keys(RULE_FORMATS).flatMap(section).length;
    if (count > MOST_DEVICES) {
      this.problems.push({
        path: ['devices'],
        message: `there are ${count} devices, and the limit is ${MOST_DEVICES}.`,
      });
      return EMPTY_SCHEMA;
    }
    const entries = devices.flatMap(([id, entry]) => this.#entry(id, entry) ?? []);
    const rules = [
      ...this.#rules('heating_plans', RULE_FORMATS.heating_plans, section),
      ...this.#rules('boilers', RULE_FORMATS.boilers, section),
      ...this.#rules('areas', RULE_FORMATS.areas, section),
      ...this.#rules('scenes', RULE_FORMATS.scenes, section),
    ];
    return {
      devices: entries,
      rules,
      mentions: mentionsIn(rules),
      ignored: Object.fromEntries(section('ignored').map(([port, list]) => [port, this.#ignored(port, list)])),
    };
  }

  #entry(id: string, content: unknown): Entry | undefined {
    const path = ['devices', id];
    this.#takeId(id, path);
    const port = isRecord(content) ? content.port : undefined;
    const type = this.#entryTypes.get(port);
    if (!type) {
      if (typeof port === 'string' && this.#knowsPorts)
        this.problems.push({ path: [...path, 'port'], message: noSuchPort(port, this.#drivers) });
      const optionsOfAnyDriver = Object.assign({}, ...[...this.#drivers.values()].map((driver) => driver.entryOptions));
      const common = mapping({ ...optionsOfAnyDriver, ...entryShape });
      this.#check(typeof port === 'string' ? common.loose() : common, content, path);
      return undefined;
    }
    const entry = this.#check(type, content, path);
    if (entry) this.#claim(id, entry.port, entry.address);
    return entry && { ...entry, id };
  }

  #rules<Name extends Section, Own>(
    section: Name,
    type: z.ZodType<Own>,
    pairsOf: (section: string) => [string, unknown][],
  ): (Own & Pick<Rule, 'key' | 'id' | 'port' | 'address'> & { section: Name })[] {
    return pairsOf(section).flatMap(([key, content]) => {
      const own =
        isRecord(content) && typeof content.id === 'string' ? content.id : key.replace(/[^\p{L}\p{M}\p{N}_-]+/gu, '_');
      const id = section === 'areas' ? own : key;
      this.#takeId(id, [section, key]);
      const rule = this.#check(type, content, [section, key]);
      return rule
        ? {
            ...rule,
            ...(section === 'areas' && { area: key }),
            section,
            key,
            id,
            port: RULES_PORT,
            address: `${section}/${key}`,
          }
        : [];
    });
  }

  #takeId(id: string, path: readonly string[]): void {
    const mend = path[0] === 'areas' ? 'Give the area an id of its own.' : 'Rename one of the two.';
    if (!ID_PATTERN.test(id)) this.problems.push({ path, message: `${quote(id)} cannot be an id. Use ${ID_RULE}.` });
    else if (this.ids.has(id)) this.problems.push({ path, message: `the id ${quote(id)} is taken. ${mend}` });
    this.ids.add(id);
  }

  /** Identity comes from the address, so one address cannot be two devices, even on two ports. */
  #claim(id: string, port: string, address: string): void {
    const driver = this.#drivers.get(port);
    const owners = driver && this.#owners.get(driver);
    const owner = owners?.get(address);
    if (owner === undefined) owners?.set(address, id);
    else
      this.problems.push({
        path: ['devices', id, 'address'],
        message: `${address} is already ${quote(owner)}. Remove one of the two.`,
      });
  }

  /** The list of a port that has gone does no harm, so it is no fault. */
  #ignored(port: string, content: unknown): string[] {
    return this.#check(listOf(this.#drivers.get(port)?.address ?? text), content, ['ignored', port]) ?? [];
  }

  #check<Output>(type: z.ZodType<Output>, content: unknown, path: readonly string[]): Output | undefined {
    const checked = type.safeParse(content);
    if (!checked.success) for (const problem of problemsOf(checked.error, path)) this.problems.push(problem);
    return checked.data;
  }
}

export interface Strictness {
  /** When `gateway.yaml` cannot be read its ports are not known, and naming one is no fault. */
  readonly knowsPorts?: boolean;
  /** Without it, the channels that rules name are not checked. */
  readonly preview?: Preview;
}

export function parseSchema(
  content: string,
  drivers: PortDrivers,
  { knowsPorts = true, preview }: Strictness = {},
): Schema {
  const document = new YamlDocument(content, SCHEMA_FILE);
  if (document.value === undefined) {
    const message = `the file is empty. A house with no devices is "version: ${SCHEMA_VERSION}".`;
    throw new InvalidFile([{ source: SCHEMA_FILE, line: 1, message }]);
  }
  const reader = new SchemaReader(drivers, knowsPorts);
  // An area needs no keys.
  const bare = Object.fromEntries(document.emptyKeys('areas').map((name) => [name, {}]));
  const { value } = document;
  const schema = reader.read(
    isRecord(value) && isRecord(value.areas) ? { ...value, areas: { ...value.areas, ...bare } } : value,
  );
  const empty = ['devices', 'heating_plans', 'boilers', 'scenes'].flatMap((section) =>
    document.emptyKeys(section).map((id) => emptyEntry(section, id)),
  );
  const problems = [...reader.problems, ...empty, ...ruleFaults(schema, reader.ids, preview)];
  if (problems.length > 0) throw new InvalidFile(problems.map((problem) => document.locate(problem)));
  return schema;
}

function emptyEntry(section: string, id: string): Problem {
  const keys = section === 'devices' ? 'a port and an address' : 'its keys';
  return { path: [section, id], message: `${quote(id)} is empty: give it ${keys}, indented below it.` };
}
