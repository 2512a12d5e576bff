import { HOT_WATER, partOf } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import { bridge } from './bridge.js';
import { controller } from './controller.js';
import type { DeviceContext, DeviceKind } from './device-kind.js';
import { fan } from './fan.js';
import { hotWater } from './hot-water.js';
import {
  cylinderSensor,
  fakedSensor,
  outdoorSensor,
  relay,
  thermostat,
  underfloorController,
  unknownDevice,
  valve,
} from './members.js';
import { airSensor, remote } from './ventilation.js';
import { zone } from './zone.js';

/** By the first two digits of the id. */
const BY_TYPE: Readonly<Record<string, DeviceKind>> = {
  '00': valve,
  '02': underfloorController,
  '03': thermostat,
  '04': valve,
  '07': cylinderSensor,
  '10': bridge,
  '12': thermostat,
  '13': relay,
  '17': outdoorSensor,
  '22': thermostat,
  '34': thermostat,
};

const BY_CLASS: Readonly<Record<string, DeviceKind>> = { fan, remote, air_sensor: airSensor };

/** Of the heating types, only 02 is shared with ventilation devices. */
export function mayBeVentilation(id: string): boolean {
  return !isController(id) && (typeOf(id) === '02' || !BY_TYPE[typeOf(id)]);
}

export function kindOf({ address, topology, state }: DeviceContext): DeviceKind {
  if (isController(address)) return { '': controller, [HOT_WATER]: hotWater }[partOf(address)] ?? zone;
  const entry = topology.entry(address);
  if (entry.source !== undefined) return fakedSensor;
  const known =
    entry.class ??
    (entry.make ? 'fan' : state.class) ??
    (topology.membershipOf(address)?.role === 'remote' && 'remote');
  return BY_CLASS[String(known)] ?? BY_TYPE[typeOf(address)] ?? unknownDevice;
}
