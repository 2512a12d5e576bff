import { idOf, partOf } from '../address.js';
import type { DeviceContext } from './device-kind.js';

/** Every system has a "Controller" and a "Boiler", so those of a second system get its controller's number. */
export function nameInSystem(name: string, addressInSystem: string, { topology }: DeviceContext): string {
  const controller = idOf(addressInSystem);
  return (topology.firstController ?? controller) === controller ? name : `${name} ${controller.slice(3)}`;
}

export function zoneNameOf(zone: string, device: DeviceContext): string {
  return device.topology.nameOf(zone) ?? nameInSystem(`Zone ${partOf(zone)}`, zone, device);
}
