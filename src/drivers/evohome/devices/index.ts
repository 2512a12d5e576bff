import { HOT_WATER, idOf, partOf } from '../address.js';
import { isController, typeOf } from '../codec/device-id.js';
import type { System } from '../topology/topology.js';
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
import { hometronics, hometronicsZone, programmer, programmerZone } from './other-controllers.js';
import { withStoredCommands } from './stored-commands.js';
import { airSensor, fakedAirSensor, remote } from './ventilation.js';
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

const BY_SYSTEM: Readonly<Record<System, Readonly<Record<'controller' | 'zone', DeviceKind>>>> = {
  evohome: { controller, zone },
  hometronics: { controller: hometronics, zone: hometronicsZone },
  programmer: { controller: programmer, zone: programmerZone },
};

const BY_CLASS: Readonly<Record<string, DeviceKind>> = {
  fan: withStoredCommands(fan),
  remote: withStoredCommands(remote),
  air_sensor: withStoredCommands(airSensor),
};

/** A made-up remote is never heard, so its class may stay unknown. */
const UNCLASSIFIED = withStoredCommands(unknownDevice);

/** Ventilation devices use type 02, and the types that no heating device uses. */
export function mayBeVentilation(id: string): boolean {
  return !isController(id) && (typeOf(id) === '02' || !BY_TYPE[typeOf(id)]);
}

function ventilationClassOf({ address, topology, state }: DeviceContext): unknown {
  const entry = topology.entry(address);
  if (entry.class) return entry.class;
  if (entry.make) return 'fan';
  return state.class ?? (topology.membershipOf(address)?.role === 'remote' ? 'remote' : undefined);
}

export function kindOf(device: DeviceContext): DeviceKind {
  const { address, topology } = device;
  if (isController(address)) {
    const part = partOf(address);
    if (part === HOT_WATER) return hotWater;
    return BY_SYSTEM[topology.systemOf(idOf(address))][part === '' ? 'controller' : 'zone'];
  }
  const { source, measures = 'temperature' } = topology.entry(address);
  if (source !== undefined) return measures === 'temperature' ? fakedSensor : fakedAirSensor;
  return BY_CLASS[String(ventilationClassOf(device))] ?? BY_TYPE[typeOf(address)] ?? UNCLASSIFIED;
}

export function isFan(device: DeviceContext): boolean {
  return kindOf(device) === BY_CLASS.fan;
}

/** Some air sensors have keys too. */
export function hasKeys(device: DeviceContext): boolean {
  return [BY_CLASS.remote, BY_CLASS.air_sensor].includes(kindOf(device));
}

export function takesStoredCommands(device: DeviceContext): boolean {
  return [...Object.values(BY_CLASS), UNCLASSIFIED].includes(kindOf(device));
}
