/** JSON Schemas of the two files, for editors. */
import { z } from 'zod';
import { RULE_FORMATS } from '../automation/formats/rules.js';
import type { Driver } from '../core/ports/driver.js';
import { listOf, mapping, text } from '../core/scalars.js';
import { entryShape, fileShape } from './schema-format.js';
import { portShape, settingsFormat } from './settings-format.js';

function forEditors(type: z.ZodType, title: string): object {
  return z.toJSONSchema(type.meta({ title }), {
    target: 'draft-7',
    io: 'input',
    override: ({ jsonSchema }) => {
      // An editor reads `0x0B` and `1234` as numbers, where the gateway takes them as text.
      if (jsonSchema.type === 'string' && !jsonSchema.enum && !jsonSchema.const)
        Object.assign(jsonSchema, { type: ['string', 'number'] });
      // Few editors know Unicode property escapes.
      if (jsonSchema.pattern?.includes('\\p{')) delete jsonSchema.pattern;
    },
  });
}

export function settingsJsonSchema(drivers: ReadonlyMap<string, Driver>): object {
  const ports = [...drivers].map(([name, driver]) =>
    mapping({ ...portShape, driver: z.literal(name), ...driver.portOptions }),
  );
  return forEditors(settingsFormat.extend({ ports: z.array(z.union(ports)).nullish() }), 'Hearthgate: gateway.yaml');
}

export function schemaJsonSchema(drivers: ReadonlyMap<string, Driver>): object {
  const entry = mapping(Object.assign({}, entryShape, ...[...drivers.values()].map((driver) => driver.entryOptions)));
  const section = (name: Exclude<keyof typeof fileShape, 'version'>, item: z.ZodType): z.ZodType =>
    z.record(z.string(), item).nullish().meta({ description: fileShape[name].description });
  const file = mapping({
    ...fileShape,
    devices: section('devices', entry),
    heating_plans: section('heating_plans', RULE_FORMATS.heating_plans),
    boilers: section('boilers', RULE_FORMATS.boilers),
    areas: section('areas', RULE_FORMATS.areas.nullable()),
    scenes: section('scenes', RULE_FORMATS.scenes),
    ignored: section('ignored', listOf(text)),
  });
  return forEditors(file, 'Hearthgate: schema.yaml');
}
