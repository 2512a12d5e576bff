/** JSON Schemas of the two files, for editors, and of each driver, for forms. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';
import { z } from 'zod';
import { RULE_FORMATS } from '../automation/formats/rules.js';
import type { RequestType } from '../core/commands/port-request.js';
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

/** What a page needs to draw the forms for each driver's ports, entries and requests. */
export function driverJsonSchemas(drivers: ReadonlyMap<string, Driver>): object[] {
  const forForms = (type: z.ZodType): object => z.toJSONSchema(type, { target: 'draft-7', io: 'input' });
  const describeRequest = ({ label, target, input }: RequestType): object => ({
    label,
    target,
    input: forForms(input),
  });
  return [...drivers].map(([name, { portOptions, entryOptions, requests = {} }]) => ({
    name,
    port_options: forForms(mapping(portOptions)),
    entry_options: forForms(mapping(entryOptions)),
    requests: mapObjIndexed(describeRequest, requests),
  }));
}
