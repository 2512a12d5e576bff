/** What may be a typing error in a schema that has no faults. */
import { rulesOf } from '../automation/formats/rules.js';
import { quote } from '../core/errors.js';
import { isRecord, type Problem } from '../core/scalars.js';
import { areaKey } from '../core/schema/areas.js';
import type { Schema } from '../core/schema/schema.js';
import { closeWord, unknownWord } from '../core/spelling.js';
import { toNumber } from '../core/units.js';
import type { YamlDocument } from './yaml-document.js';
import { emptyKeyWarning } from './yaml-ignored-text.js';

/** By section, the key whose value can be a thousand or more. */
const LARGE_NUMBERS = { areas: 'dark_below', boilers: 'continuous_above' };

function thousandsSeparators({ value }: YamlDocument): Problem[] {
  return Object.entries(LARGE_NUMBERS).flatMap(([section, key]) => {
    const rules = isRecord(value) && isRecord(value[section]) ? Object.entries(value[section]) : [];
    return rules.flatMap(([id, rule]) => {
      const [number] = /^[1-9]\d{0,2}[.,]\d{3}(?!\d)/.exec(isRecord(rule) ? String(rule[key]) : '') ?? [];
      const message = `${key} is read as ${toNumber(number)}. Write a thousand as 1000.`;
      return number ? { path: [section, id, key], message } : [];
    });
  });
}

function areaWarnings(schema: Schema): Problem[] {
  const areas = rulesOf(schema).filter((rule) => rule.section === 'areas');
  const ofDevices = [...new Set(schema.devices.flatMap(({ area }) => area ?? []))];
  const allNames = [...ofDevices, ...areas.map(({ key }) => key)];
  const has = (names: readonly string[], name: string): boolean => names.map(areaKey).includes(areaKey(name));
  const misspelling = (name: string, known: readonly string[], path: Problem['path']): Problem[] => {
    const meant = has(known, name) ? undefined : closeWord(name, known);
    return meant ? [{ path, message: `no device is in the area ${quote(name)}. Did you mean ${quote(meant)}?` }] : [];
  };
  const firstKeys = new Map(areas.toReversed().map(({ key }) => [areaKey(key), key]));
  const undeclared = ofDevices.filter((name) => !firstKeys.has(areaKey(name)));
  return areas.flatMap(({ key, neighbors }) => {
    const path = ['areas', key];
    const first = firstKeys.get(areaKey(key));
    if (first !== key) return { path, message: `${quote(key)} is the same area as ${quote(first)}. Keep one of them.` };
    return [
      ...(has(ofDevices, key) ? [] : misspelling(key, undeclared, path)),
      ...Object.keys(neighbors).flatMap((name) => misspelling(name, allNames, [...path, 'neighbors', name])),
    ];
  });
}

/** The gateway's own list for a port that has been removed does no harm, so only a close spelling is reported. */
function ignoredOnMisspeltPorts({ ignored }: Schema, portIds: readonly string[]): Problem[] {
  return Object.keys(ignored)
    .filter((port) => !portIds.includes(port) && closeWord(port, portIds))
    .map((port) => ({ path: ['ignored', port], message: unknownWord('port', port, portIds) }));
}

export function schemaWarnings(document: YamlDocument, schema: Schema, portIds: readonly string[]): Problem[] {
  // A section, an area and a port's list of ignored addresses may all be empty.
  const emptyKeys = document.ignored.emptyKeys.filter((path) => path.length > 2);
  return [
    ...emptyKeys.map(emptyKeyWarning),
    ...thousandsSeparators(document),
    ...areaWarnings(schema),
    ...ignoredOnMisspeltPorts(schema, portIds),
  ];
}
