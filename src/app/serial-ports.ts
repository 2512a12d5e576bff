import type { Driver } from '../core/ports/driver.js';
import { listSerialPorts, type SerialPortInfo } from '../link/serial-list.js';
import { loadAllDrivers } from './drivers.js';

function suggestedDrivers({ usbId }: SerialPortInfo, drivers: ReadonlyMap<string, Driver>): string[] {
  return [...drivers]
    .filter(([, { serial }]) => serial?.usbIds.some((id) => usbId?.startsWith(id)))
    .map(([name]) => name);
}

export function describePort(port: SerialPortInfo, drivers: ReadonlyMap<string, Driver>): string {
  const { path, usbId, maker } = port;
  const suggested = suggestedDrivers(port, drivers);
  const hint = suggested.length > 0 ? `driver: ${suggested.join(' or ')}` : 'no driver is suggested';
  return `${path}  (${[usbId && `USB ${usbId}`, maker, hint].filter(Boolean).join(', ')})`;
}

export async function serialPorts(): Promise<(SerialPortInfo & { drivers: string[] })[]> {
  const ports = await listSerialPorts();
  const drivers = await loadAllDrivers();
  return ports.map((port) => ({ ...port, drivers: suggestedDrivers(port, drivers) }));
}

export async function serialPortLines(): Promise<string[]> {
  const ports = await listSerialPorts();
  if (ports.length === 0) return ['No serial ports were found. Is the stick plugged in?'];
  const drivers = await loadAllDrivers();
  return ports.map((port) => describePort(port, drivers));
}
