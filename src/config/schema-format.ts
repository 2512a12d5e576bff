/** What `schema.yaml` may hold, and the faults of one that holds something else. */
import { z } from 'zod';
import type { Driver } from '../core/driver.js';
import { quote } from '../core/errors.js';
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
import { type Entry, ID_PATTERN, ID_RULE, ROLES, type Schema } from '../core/schema.js';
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
  ignored: anyMapping.optional().describe('By port, the addresses to keep out of the inbox.'),
};

function noSuchPort(port: string, drivers: PortDrivers): string {
  return `no port is called ${quote(port)}. gateway.yaml has: ${[...drivers.keys()].join(', ') || 'none'}.`;
}

/** Collects every problem of one file, and the parts that have none. */
class SchemaReader {
  readonly problems: Problem[] = [];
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
    if (devices.length > MOST_DEVICES) {
      this.problems.push({
        path: ['devices'],
        message: `there are ${devices.length} devices, and the limit is ${MOST_DEVICES}.`,
      });
      return { devices: [], ignored: {} };
    }
    return {
      devices: devices.flatMap(([id, entry]) => this.#entry(id, entry) ?? []),
      ignored: Object.fromEntries(section('ignored').map(([port, list]) => [port, this.#ignored(port, list)])),
    };
  }

  #entry(id: string, content: unknown): Entry | undefined {
    const path = ['devices', id];
    if (!ID_PATTERN.test(id)) this.problems.push({ path, message: `${quote(id)} cannot be an id. Use ${ID_RULE}.` });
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

/** When `gateway.yaml` cannot be read its ports are not known, and naming one is no fault. */
export function parseSchema(content: string, drivers: PortDrivers, knowsPorts = true): Schema {
  const document = new YamlDocument(content, SCHEMA_FILE);
  if (document.value === undefined) {
    const message = `the file is empty. A house with no devices is "version: ${SCHEMA_VERSION}".`;
    throw new InvalidFile([{ source: SCHEMA_FILE, line: 1, message }]);
  }
  const reader = new SchemaReader(drivers, knowsPorts);
  const schema = reader.read(document.value);
  const problems = [...reader.problems, ...document.emptyKeys('devices').map(emptyEntry)];
  if (problems.length > 0) throw new InvalidFile(problems.map((problem) => document.locate(problem)));
  return schema;
}

function emptyEntry(id: string): Problem {
  return { path: ['devices', id], message: `${quote(id)} is empty: give it a port and an address, indented below it.` };
}
