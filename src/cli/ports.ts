import type { Driver } from '../core/driver.js';
import { listSerialPorts, type SerialPortInfo } from '../link/serial-list.js';
import { loadAllDrivers } from './drivers.js';
import { readArguments } from './usage.js';

export function describePort({ path, usbId, maker }: SerialPortInfo, drivers: ReadonlyMap<string, Driver>): string {
  const suggested = [...drivers]
    .filter(([, { usbIds }]) => usbIds.some((id) => usbId?.startsWith(id)))
    .map(([name]) => name);
  const hint = suggested.length > 0 ? `driver: ${suggested.join(' or ')}` : 'no driver is suggested';
  return `${path}\n  ${[usbId && `USB ${usbId}`, maker, hint].filter(Boolean).join(', ')}`;
}

export async function main(args: string[]): Promise<number> {
  readArguments(args, {});
  const [ports, drivers] = await Promise.all([listSerialPorts(), loadAllDrivers()]);
  console.log(
    ports.map((port) => describePort(port, drivers)).join('\n') ||
      'No serial ports were found. Is the stick plugged in?',
  );
  return 0;
}
