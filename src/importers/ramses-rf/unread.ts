/** Finds the parts of a ramses_rf schema that an import does not understand. */
import { quote } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';
import { isDeviceId } from '../../drivers/evohome/codec/device-id.js';
import { ZONE_TYPES } from '../../drivers/evohome/options.js';
import { hasContent } from './values.js';

/** Returns the paths of the parts of `value` that do not fit. */
type Shape = (value: unknown, path: readonly string[]) => (readonly string[])[];

export const ZONE_INDEX = /^0?[\dA-F]$/i;

const anything: Shape = () => [];

function textThat(isValid: (text: string) => boolean): Shape {
  return (value, path) => {
    if (!hasContent(value) || (typeof value === 'string' && isValid(value))) return [];
    return [typeof value === 'string' ? [...path, value] : path];
  };
}

const id = textThat(isDeviceId);
const ids: Shape = (value, path) => [value].flat().flatMap((each) => id(each, path));

function mappingOf(shapeOf: (key: string) => Shape | undefined): Shape {
  return (value, path) => {
    if (!isRecord(value)) return hasContent(value) ? [path] : [];
    return Object.entries(value).flatMap(([key, child]) => {
      const shape = shapeOf(key);
      if (shape) return shape(child, [...path, key]);
      // A mistyped id is a loss even if it has no traits.
      return hasContent(child) || /\d:\d/.test(key) ? [[...path, key]] : [];
    });
  };
}

function withKeys(shapes: Readonly<Record<string, Shape>>, other?: (key: string) => Shape | undefined): Shape {
  return mappingOf((key) => (Object.hasOwn(shapes, key) ? shapes[key] : other?.(key)));
}

const byId = (shape: Shape): Shape => mappingOf((key) => (isDeviceId(key) ? shape : undefined));
const idsOrMapping: Shape = (value, path) => (isRecord(value) ? byId(anything) : ids)(value, path);

const zone = withKeys({
  _name: anything,
  class: textThat((name) => Object.values<string>(ZONE_TYPES).includes(name)),
  sensor: id,
  actuators: ids,
});

const device = withKeys({
  system: withKeys({ appliance_control: id }),
  stored_hotwater: withKeys({ sensor: id, hotwater_valve: id, heating_valve: id }),
  underfloor_heating: byId(anything),
  zones: mappingOf((key) => (ZONE_INDEX.test(key) ? zone : undefined)),
  orphans: ids,
  remotes: ids,
  sensors: ids,
  is_tcs: anything,
  is_vcs: anything,
});

const schemaShape = withKeys(
  {
    main_tcs: id,
    main_controller: id,
    orphans_heat: ids,
    orphans_hvac: ids,
    known_list: idsOrMapping,
    block_list: idsOrMapping,
  },
  (key) => (isDeviceId(key) ? device : undefined),
);

export function noteUnreadParts(schema: unknown, notes: string[]): void {
  const parts = new Set(schemaShape(schema, []).map((path) => quote(path.join(' > '))));
  if (parts.size > 0) notes.push(`these parts of the schema are not understood: ${[...parts].join(', ')}.`);
}
