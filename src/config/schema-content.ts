import type { z } from 'zod';
import { mentionsIn, RULE_FORMATS, type Rule, type Section } from '../automation/formats/rules.js';
import { quote } from '../core/errors.js';
import type { PortDrivers } from '../core/ports/port-config.js';
import { isRecord, listOf, mapping, type Problem, problemsOf, text } from '../core/scalars.js';
import {
  deviceKey,
  EMPTY_SCHEMA,
  type Entry,
  ID_PATTERN,
  ID_RULE,
  RULES_PORT,
  type Schema,
} from '../core/schema/schema.js';
import { entryShape, fileShape } from './schema-format.js';
import { PORT_ID } from './settings-format.js';

const MOST_DEVICES = 5000;

type EntryType = z.ZodType<Omit<Entry, 'id'> & Pick<Entry, 'port' | 'address'>>;

/** Without its driver, only the common keys of an entry can be read. The other keys are dropped. */
const ENTRY_WITHOUT_DRIVER: EntryType = mapping(entryShape).strip();

/** Validates the data of one `schema.yaml`. It collects every problem, and returns the parts that have none. */
export class SchemaContent {
  readonly problems: Problem[] = [];
  /** It includes the ids of faulty entries. */
  readonly ids = new Set<string>();
  /** By id, the port that each entry names. It includes faulty entries. */
  readonly namedPorts = new Map<string, string>();
  readonly #drivers: PortDrivers;
  readonly #entryTypes = new Map<string, EntryType>();
  /** By piece of hardware, the id of its entry. */
  readonly #idsByHardware = new Map<string, string>();

  constructor(drivers: PortDrivers) {
    this.#drivers = drivers;
    for (const [port, driver] of drivers) {
      this.#entryTypes.set(port, mapping({ ...driver.entryOptions, ...entryShape, address: driver.address }));
    }
  }

  read(content: unknown): Schema {
    this.#check(mapping(fileShape), content, []);
    const section = (name: string): [string, unknown][] =>
      isRecord(content) && isRecord(content[name]) ? Object.entries(content[name]) : [];
    const count = ['devices', ...Object.keys(RULE_FORMATS)].flatMap(section).length;
    if (count > MOST_DEVICES) {
      this.problems.push({
        path: ['devices'],
        message: `there are ${count} devices, and the limit is ${MOST_DEVICES}.`,
      });
      return EMPTY_SCHEMA;
    }
    const devices = section('devices').flatMap(([id, entry]) => this.#entry(id, entry) ?? []);
    const rules = [
      ...this.#rules('heating_plans', RULE_FORMATS.heating_plans, section),
      ...this.#rules('boilers', RULE_FORMATS.boilers, section),
      ...this.#rules('areas', RULE_FORMATS.areas, section),
      ...this.#rules('scenes', RULE_FORMATS.scenes, section),
    ];
    const ignored = Object.fromEntries(section('ignored').map(([port, list]) => [port, this.#ignored(port, list)]));
    return { devices, rules, mentions: mentionsIn(rules), ignored };
  }

  #entry(id: string, content: unknown): Entry | undefined {
    const path = ['devices', id];
    this.#takeId(id, path);
    const port = isRecord(content) ? content.port : undefined;
    if (typeof port !== 'string') {
      // "port" may be misspelt. Checking against the options of every driver names the misspelt key.
      const optionsOfAnyDriver = Object.assign({}, ...[...this.#drivers.values()].map((driver) => driver.entryOptions));
      this.#check(mapping({ ...optionsOfAnyDriver, ...entryShape }), content, path);
      return undefined;
    }
    if (!PORT_ID.test(port)) {
      this.problems.push({ path: [...path, 'port'], message: `${quote(port)} cannot be the id of a port.` });
      return undefined;
    }
    this.namedPorts.set(id, port);
    const keys = this.#check(this.#entryTypes.get(port) ?? ENTRY_WITHOUT_DRIVER, content, path);
    const entry = keys && { ...keys, id };
    if (entry) this.#refuseDuplicate(entry);
    return entry;
  }

  #rules<Name extends Section, Own>(
    section: Name,
    type: z.ZodType<Own>,
    pairsOf: (section: string) => [string, unknown][],
  ): (Own & Pick<Rule, 'key' | 'id' | 'port' | 'address'> & { section: Name })[] {
    return pairsOf(section).flatMap(([key, content]) => {
      const id = section === 'areas' ? areaId(key, content) : key;
      this.#takeId(id, [section, key]);
      const rule = this.#check(type, content, [section, key]);
      if (!rule) return [];
      const area = section === 'areas' && { area: key };
      return { ...rule, ...area, section, key, id, port: RULES_PORT, address: `${section}/${key}` };
    });
  }

  #takeId(id: string, path: readonly string[]): void {
    const fix = path[0] === 'areas' ? 'Give the area an id of its own.' : 'Rename one of the two.';
    if (!ID_PATTERN.test(id)) this.problems.push({ path, message: `${quote(id)} cannot be an id. Use ${ID_RULE}.` });
    else if (this.ids.has(id)) this.problems.push({ path, message: `the id ${quote(id)} is taken. ${fix}` });
    this.ids.add(id);
  }

  /** One piece of hardware cannot have two entries. A global address is the same hardware on every port. */
  #refuseDuplicate({ id, port, address }: Entry): void {
    const driver = this.#drivers.get(port);
    const hardware =
      driver?.addressScope(address) === 'global' ? `${driver.name} ${address}` : deviceKey(port, address);
    const otherId = this.#idsByHardware.get(hardware);
    if (otherId === undefined) this.#idsByHardware.set(hardware, id);
    else {
      const message = `${address} is already ${quote(otherId)}. Remove one of the two.`;
      this.problems.push({ path: ['devices', id, 'address'], message });
    }
  }

  /** A list for a port that no longer exists does no harm, so it is not a fault. */
  #ignored(port: string, content: unknown): string[] {
    return this.#check(listOf(this.#drivers.get(port)?.address ?? text), content, ['ignored', port]) ?? [];
  }

  #check<Output>(type: z.ZodType<Output>, content: unknown, path: readonly string[]): Output | undefined {
    const checked = type.safeParse(content);
    if (!checked.success) for (const problem of problemsOf(checked.error, path)) this.problems.push(problem);
    return checked.data;
  }
}

function areaId(key: string, content: unknown): string {
  if (isRecord(content) && typeof content.id === 'string') return content.id;
  return key.replace(/[^\p{L}\p{M}\p{N}_-]+/gu, '_');
}
