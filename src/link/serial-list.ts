import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';

export interface SerialPortInfo {
  /** The name that survives a reboot, where there is one. */
  readonly path: string;
  /** `vendor:product` in lower-case hex. */
  readonly usbId?: string;
  readonly maker?: string;
}

function namesIn(folder: string): string[] {
  return fs.existsSync(folder) ? fs.readdirSync(folder).sort() : [];
}

function attribute(folder: string, name: string): string | undefined {
  return fs.existsSync(join(folder, name)) ? fs.readFileSync(join(folder, name), 'utf8').trim() : undefined;
}

function usbDeviceAbove(folder: string): Omit<SerialPortInfo, 'path'> {
  const vendor = attribute(folder, 'idVendor');
  if (vendor) return { usbId: `${vendor}:${attribute(folder, 'idProduct')}`, maker: attribute(folder, 'manufacturer') };
  return dirname(folder) === folder ? {} : usbDeviceAbove(dirname(folder));
}

/** From sysfs, because `serialport` would need `udevadm`, which containers lack. */
export function listLinuxPorts(root = '/'): SerialPortInfo[] {
  const terminals = join(root, 'sys/class/tty');
  const byId = join(root, 'dev/serial/by-id');
  const stable = new Map(
    namesIn(byId).map((name) => [resolve(byId, fs.readlinkSync(join(byId, name))), join(byId, name)]),
  );
  return namesIn(terminals).flatMap((name) => {
    const hardware = join(terminals, name, 'device');
    const path = join(root, 'dev', name);
    // The kernel lists on-board ports that have no chip behind them, as type 0.
    if (!fs.existsSync(hardware) || !fs.existsSync(path) || attribute(join(terminals, name), 'type') === '0') return [];
    return [{ path: stable.get(path) ?? path, ...usbDeviceAbove(fs.realpathSync(hardware)) }];
  });
}

export async function listSerialPorts(): Promise<SerialPortInfo[]> {
  if (process.platform === 'linux') return listLinuxPorts();
  const { SerialPort } = await import('serialport');
  return (await SerialPort.list()).map(({ path, vendorId, productId, manufacturer }) => ({
    path,
    usbId: vendorId && `${vendorId}:${productId}`.toLowerCase(),
    maker: manufacturer,
  }));
}
