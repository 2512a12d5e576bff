/** `HEARTHGATE_MQTT_PASSWORD` and the like, which override single keys of `gateway.yaml`. */
import { isRecord } from '../core/scalars.js';
import { generalShape, sections } from './settings-format.js';

const PREFIX = 'HEARTHGATE_';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Override {
  readonly variable: string;
  readonly path: readonly (string | number)[];
}

interface Holder {
  /** What the names of its variables start with, after the common prefix. */
  readonly stem: string;
  readonly path: readonly (string | number)[];
  readonly record: () => unknown;
}

/** The longest stem comes first, so that the port `a_b` is not taken for the port `a`. */
function holders(content: Record<string, unknown>): Holder[] {
  const ports: unknown[] = Array.isArray(content.ports) ? content.ports : [];
  const section = (name: string): unknown => {
    content[name] ??= {};
    return content[name];
  };
  return [
    ...Object.keys(sections).map((name) => ({ stem: `${name}_`, path: [name], record: () => section(name) })),
    ...ports.map((port, index) => {
      const id = isRecord(port) ? String(port.id).toLowerCase().replaceAll('-', '_') : index;
      return { stem: `ports_${id}_`, path: ['ports', index], record: () => port };
    }),
  ].sort((a, b) => b.stem.length - a.stem.length);
}

/** Changes `content` in place. A variable that is empty counts as not set. */
export function applyEnvironment(content: Record<string, unknown>, environment: Environment): Override[] {
  const candidates = holders(content);
  return Object.entries(environment).flatMap(([variable, value]): Override[] => {
    if (!variable.startsWith(PREFIX) || !value) return [];
    const name = variable.slice(PREFIX.length).toLowerCase();
    if (name !== 'version' && Object.hasOwn(generalShape, name)) {
      content[name] = value;
      return [{ variable, path: [name] }];
    }
    const holder = candidates.find(({ stem }) => name.startsWith(stem));
    const record = holder?.record();
    if (!holder || !isRecord(record)) return [];
    const key = name.slice(holder.stem.length);
    record[key] = value;
    return [{ variable, path: [...holder.path, key] }];
  });
}
