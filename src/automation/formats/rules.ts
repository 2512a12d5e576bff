/** The four kinds of rule in `schema.yaml`, and the devices that they name. */
import { z } from 'zod';
import type { Values } from '../../core/devices/feature.js';
import { duration, entityId, flag, listOf, mapping, numberFrom, oneOf, text } from '../../core/scalars.js';
import type { Entry, Mention, Path, Schema } from '../../core/schema/schema.js';
import { anySetpoint, week } from './week.js';

const labels = {
  name: text.optional(),
  area: text.optional().describe('The room that it is in.'),
  entity_id: entityId,
};
const devices = listOf(text).refine(
  (ids) => ids.length > 0 && new Set(ids).size === ids.length,
  'must name at least one device, and each once',
);
const step = z
  .object({ device: text }, 'must be like { device: lamp, state: ON }')
  .catchall(z.json())
  .refine((keys) => Object.keys(keys).length > 1, 'has a step that sets nothing');
const steps = z.array(step, 'must be a list of steps');

export const RULE_FORMATS = {
  heating_plans: mapping({
    ...labels,
    thermostats: devices,
    schedule: week,
    off_setpoint: anySetpoint.default(10).describe('What is held while the plan is off.'),
    state: flag.default(true).describe('ON or OFF.'),
  }),
  boilers: mapping({
    ...labels,
    relay: text,
    valves: devices,
    continuous_above: numberFrom(1, 100_000, '%').default(200).describe('The sum of demands from which it stays on.'),
    run_base: duration.default(60),
    run_factor: numberFrom(0, 1000, '%')
      .default(30)
      .describe('The percentage of the sum that is added to run_base, as seconds.'),
    wait: duration.default(300),
  }).refine(({ run_base, wait }) => run_base >= 1 && wait >= 1, {
    path: ['wait'],
    error: 'and run_base must be at least 1s',
  }),
  areas: mapping({
    id: text.optional().describe('By default, the name of the area with "_" for each space.'),
    name: labels.name,
    entity_id: entityId,
    level: text.optional().describe('The floor that it is on.'),
    neighbors: z.record(z.string(), oneOf(['open', 'leads', 'follows']), 'must be a mapping of areas').default({}),
    lights_off_after: duration.optional().describe('Lets motion switch its lights.'),
    dark_below: numberFrom(0, 200_000, 'lx').default(10).describe('In lux.'),
  }),
  scenes: mapping({ ...labels, turn_on: steps, turn_off: steps.default([]) }),
};

export type Section = keyof typeof RULE_FORMATS;

export type RuleOf<Name extends Section> = z.infer<(typeof RULE_FORMATS)[Name]> & {
  readonly section: Name;
  /** Its key in that section. */
  readonly key: string;
  readonly id: string;
  readonly port: string;
  readonly address: string;
  readonly area?: string;
};

export type Rule = { [Name in Section]: RuleOf<Name> }[Section];

export function isRule(entry: Entry): entry is Rule {
  return Object.hasOwn(RULE_FORMATS, String(entry.section));
}

/** The rules of a schema, with the keys that their formats give them. */
export function rulesOf(schema: Schema | undefined): Rule[] {
  return schema?.rules.filter(isRule) ?? [];
}

export function mentionsIn(rules: readonly Rule[]): Mention[] {
  return rules.flatMap((rule) =>
    referencesOf(rule).map(({ id, path, sets }) => ({ rule: rule.id, device: id, path, sets })),
  );
}

/** A place where a rule names a device. */
export interface Reference {
  readonly path: Path;
  readonly id: string;
  /** The channel that the rule reads, or that it sets to values that it calculates. */
  readonly reads?: string;
  readonly sets?: string;
  /** The fixed values that the rule sends. */
  readonly values?: Values;
}

export function referencesOf(rule: Rule): Reference[] {
  const at = (...path: (string | number)[]): Reference['path'] => [rule.section, rule.key, ...path];
  switch (rule.section) {
    case 'heating_plans':
      return rule.thermostats.map((id, n) => ({ path: at('thermostats', n), id, sets: 'setpoint' }));
    case 'boilers':
      return [
        { path: at('relay'), id: rule.relay, sets: 'state', values: { state: 'ON' } },
        ...rule.valves.map((id, n) => ({ path: at('valves', n), id, reads: 'heat_demand' })),
      ];
    case 'scenes':
      return (['turn_on', 'turn_off'] as const).flatMap((list) =>
        rule[list].map(({ device: id, ...values }, n) => ({ path: at(list, n, 'device'), id, values })),
      );
    case 'areas':
      return [];
  }
}
