/** `HEARTHGATE_MQTT_PASSWORD` and the like, which override single keys of `gateway.yaml`. */
import sortBy from 'ramda/es/sortBy';
import { isRecord } from '../core/scalars.js';
import { generalShape, sections } from './settings-format.js';

const VARIABLE_PREFIX = 'HEARTHGATE_';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Override {
  readonly variable: string;
  readonly path: readonly (string | number)[];
}

/** A mapping in `gateway.yaml` whose keys can be overridden: a top-level section, or a port. */
interface Section {
  /** What the names of its variables start with, after `VARIABLE_PREFIX`. */
  readonly prefix: string;
  readonly path: readonly (string | number)[];
  /** Returns the mapping. A top-level section that is missing is created. */
  readonly record: () => unknown;
}

/** The longest prefix comes first, so that the port `a_b` is not mistaken for the port `a`. */
function sectionsOf(content: Record<string, unknown>): Section[] {
  const ports: unknown[] = Array.isArray(content.ports) ? content.ports : [];
  const ensureSection = (name: string): unknown => {
    content[name] ??= {};
    return content[name];
  };
  const topLevel = Object.keys(sections).map(
    (name): Section => ({ prefix: `${name}_`, path: [name], record: () => ensureSection(name) }),
  );
  const portSections = ports.map((port, index): Section => {
    const id = isRecord(port) ? String(port.id).toLowerCase().replaceAll('-', '_') : index;
    return { prefix: `ports_${id}_`, path: ['ports', index], record: () => port };
  });
  return sortBy(({ prefix }) => -prefix.length, [...topLevel, ...portSections]);
}

/** Changes `content` in place. A variable that is empty counts as not set. */
export function applyEnvironment(content: Record<string, unknown>, environment: Environment): Override[] {
  const candidates = sectionsOf(content);
  return Object.entries(environment).flatMap(([variable, value]): Override[] => {
    if (!variable.startsWith(VARIABLE_PREFIX) || !value) return [];
    const name = variable.slice(VARIABLE_PREFIX.length).toLowerCase();
    if (name !== 'version' && Object.hasOwn(generalShape, name)) {
      content[name] = value;
      return [{ variable, path: [name] }];
    }
    const section = candidates.find(({ prefix }) => name.startsWith(prefix));
    const record = section?.record();
    if (!section || !isRecord(record)) return [];
    const key = name.slice(section.prefix.length);
    record[key] = value;
    return [{ variable, path: [...section.path, key] }];
  });
}
