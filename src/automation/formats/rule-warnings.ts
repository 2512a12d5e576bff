/** What is unwise in the rules of a schema. Such a schema still runs. */
import type { Description } from '../../core/devices/description.js';
import type { Problem } from '../../core/scalars.js';
import type { Schema } from '../../core/schema/schema.js';
import { type Rule, type RuleOf, rulesOf } from './rules.js';

export function noTimerWarning(relay: string): string {
  return `${relay} has no timer, so it stays on if the gateway dies while the boiler runs.`;
}

/** Returns nothing if no other plan has the thermostat. */
export function sharedThermostatWarning(
  plan: RuleOf<'heating_plans'>,
  thermostat: string,
  rules: readonly Rule[],
): string | undefined {
  const others = rules.filter(
    (rule) => rule.section === 'heating_plans' && rule.id !== plan.id && rule.thermostats.includes(thermostat),
  );
  if (others.length === 0) return undefined;
  const ids = others.map(({ id }) => id).join(', ');
  return `${thermostat} is in the plan ${plan.id} and also in ${ids}, so each plan replaces the other's setpoint.`;
}

export function sharedThermostats(schema: Schema): Problem[] {
  const plans = rulesOf(schema).filter((rule) => rule.section === 'heating_plans');
  return plans.flatMap((plan) =>
    plan.thermostats.flatMap((id, n) => {
      const message = sharedThermostatWarning(plan, id, plans);
      return message ? { path: [plan.section, plan.key, 'thermostats', n], message } : [];
    }),
  );
}

/** `describe` returns nothing for a rule. A device that has not been identified yet has no features, and is not checked. */
export function relaysWithoutTimer(schema: Schema, describe: (id: string) => Description | undefined): Problem[] {
  const boilers = rulesOf(schema).filter((rule) => rule.section === 'boilers');
  return boilers.flatMap(({ section, key, relay }) => {
    const description = describe(relay);
    const isKnown = description ? description.features.length > 0 : schema.rules.some(({ id }) => id === relay);
    return isKnown && !description?.leases?.state
      ? { path: [section, key, 'relay'], message: noTimerWarning(relay) }
      : [];
  });
}
