import type { Description } from '../../core/devices/description.js';
import type { Values } from '../../core/devices/feature.js';
import type { Describe, DescribeContext } from '../../core/ports/driver.js';
import { MINUTE } from '../../core/time/clock.js';
import { addressOf, moduleOf, type Part, partOf, THERMOSTAT } from './address.js';
import { parseCachedState } from './cached-state.js';
import { channelsOf, kindOfOutput } from './catalogue/index.js';
import { DeviceCache, type Module } from './device-cache.js';
import { blind } from './devices/blind.js';
import { type DeviceKind, deviceContext } from './devices/device-kind.js';
import { dimmer } from './devices/dimmer.js';
import { wholeModule } from './devices/module.js';
import { relay } from './devices/relay.js';
import { thermostat } from './devices/thermostat.js';

const OUTPUT_KINDS = { relay, dimmer, blind };
/** Three missed status polls. */
const OFFLINE_AFTER_MS = 16 * MINUTE;

/** Returns `undefined` for a part that the module does not have. */
export function kindOf({ model }: Module, part: Part): DeviceKind | undefined {
  if (part === undefined) return wholeModule;
  if (part === THERMOSTAT) return THERMOSTAT in model.messages ? thermostat : undefined;
  const output = kindOfOutput(model, part);
  return output && OUTPUT_KINDS[output];
}

export function describeDevice(address: string, module: Module | undefined, state: Values): Description {
  const part = partOf(address);
  const common = {
    manufacturer: 'Velbus',
    parent: part === undefined ? undefined : addressOf(moduleOf(address)),
    offlineAfterMs: OFFLINE_AFTER_MS,
  };
  const kind = module && kindOf(module, part);
  if (!module || !kind) {
    const model = module ? `No part of a ${module.model.name}` : 'Not heard yet';
    return { ...common, model, name: `Velbus ${address}`, features: [] };
  }
  const moduleName = module.name || `${module.model.name} ${addressOf(module.address)}`;
  const device = deviceContext(module, part, state);
  const features = kind.features(device);
  if (part === undefined) return { ...common, model: module.model.name, name: moduleName, features };
  const channel = part === THERMOSTAT ? (channelsOf(module.model, 'temperature')[0] ?? 0) : part;
  const defaultName = `${moduleName} ${kind.model.toLowerCase()}${part === THERMOSTAT ? '' : ` ${part}`}`;
  const name = module.names[channel] || defaultName;
  return { ...common, model: kind.model, name, features, leases: kind.leases?.(device) };
}

export function describe({ entries, cachedState, stateOf }: DescribeContext): Describe {
  const cache = new DeviceCache(parseCachedState(cachedState));
  cache.setEntries(entries);
  return (address) => describeDevice(address, cache.get(moduleOf(address)), stateOf(address));
}
