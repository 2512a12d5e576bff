import { HOT_WATER, partOf } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import { controller } from './controller.js';
import { hotWater } from './hot-water.js';
import type { Kind } from './kind.js';
import { cylinderSensor, relay, stranger, thermostat, underfloorController, valve } from './members.js';
import { zone } from './zone.js';

/** By the first two digits of the id. */
const KINDS: Readonly<Record<string, Kind>> = {
  '00': valve,
  '02': underfloorController,
  '03': thermostat,
  '04': valve,
  '07': cylinderSensor,
  '12': thermostat,
  '13': relay,
  '22': thermostat,
  '34': thermostat,
};

export function kindOf(address: string): Kind {
  if (!isController(address)) return KINDS[typeOf(address)] ?? stranger;
  if (partOf(address) === '') return controller;
  return partOf(address) === HOT_WATER ? hotWater : zone;
}
