/** The members that an import gave to an entry. They count until the controller reports its own. */
import pick from 'ramda/es/pick';
import type { Entry } from '../../../core/schema/schema.js';
import { isController, typeOf } from '../codec/device-id.js';
import { entryOptions } from '../options.js';

const KEYS = [
  'zone_type',
  'sensor',
  'actuators',
  'circuits',
  'hotwater_valve',
  'heating_valve',
  'appliance_control',
] as const;

type Members = Readonly<Record<string, string | readonly string[] | null>>;

export function importedMembersOf({ imported = {} }: Entry): Members {
  return entryOptions.safeParse(imported).success ? pick(KEYS, imported) : {};
}

/** A controller's lists may leave out its OpenTherm bridge, and the controller itself as the sensor of a zone. */
function mayBeUnlisted(member: Members[string] | undefined): boolean {
  return typeof member === 'string' && (isController(member) || typeOf(member) === '10');
}

export function withImported(reported: Members, imported: Members = {}): Members {
  const unlisted = Object.entries(imported).filter(([key, member]) => reported[key] === null && mayBeUnlisted(member));
  return { ...imported, ...reported, ...Object.fromEntries(unlisted) };
}
