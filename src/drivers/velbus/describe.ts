import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import { MINUTE } from '../../core/time/clock.js';
import { addressOf, moduleOf, type Part, partOf, THERMOSTAT } from './address.js';
import { channelsOf, kindOfOutput } from './catalogue/index.js';
import type { Module } from './device-cache.js';
import type { Kind, Subject } from './devices/device-kind.js';
import { wholeModule } from './devices/module.js';
import { blind, dimmer, relay } from './devices/output.js';
import { thermostat } from './devices/thermostat.js';

const OUTPUTS = { relay, dimmer, blind };
/** Three missed polls. */
const SILENCE = 16 * MINUTE;

/** Gives nothing for a part that this module does not have. */
export function kindOf({ model }: Module, part: Part): Kind | undefined {
  if (part === undefined) return wholeModule;
  if (part === THERMOSTAT) return THERMOSTAT in model.messages ? thermostat : undefined;
  const output = kindOfOutput(model, part);
  return output && OUTPUTS[output];
}

export function subjectOf(module: Module, part: Part, state: Values): Subject {
  return { module, channel: typeof part === 'number' ? part : 0, state };
}

export function describe(address: string, module: Module | undefined, state: Values): Description {
  const part = partOf(address);
  const common = {
    manufacturer: 'Velbus',
    parent: part === undefined ? undefined : addressOf(moduleOf(address)),
    offlineAfterMs: SILENCE,
  };
  const kind = module && kindOf(module, part);
  if (!module || !kind)
    return {
      ...common,
      model: module ? `No part of a ${module.model.name}` : 'Not heard yet',
      name: `Velbus ${address}`,
      features: [],
    };
  const own = module.name || `${module.model.name} ${addressOf(module.address)}`;
  const features = kind.features(subjectOf(module, part, state));
  if (part === undefined) return { ...common, model: module.model.name, name: own, features };
  const channel = part === THERMOSTAT ? (channelsOf(module.model, 'temperature')[0] ?? 0) : part;
  const fallback = `${own} ${kind.model.toLowerCase()}${part === THERMOSTAT ? '' : ` ${part}`}`;
  return { ...common, model: kind.model, name: module.names[channel] || fallback, features };
}
