/** The port settings of ramses_rf, the library in both evoGateway and ramses_cc. */
import { portOptions } from '../../drivers/evohome/options.js';

export const DEFAULT_PATH = '/dev/ttyUSB0';
export const PATH_KINDS = 'a serial port, socket://host:port, rfc2217://host:port or mqtt://broker';

/** Our `path` for a port name of ramses_rf. Returns nothing for a name that has no counterpart. */
export function portPathOf(portName: string, notes: string[]): string | undefined {
  const [, scheme, hostAndPort, options] = /^(socket|rfc2217):\/\/([^/?]*)\/?(\?.*)?$/i.exec(portName) ?? [];
  const path = portOptions.shape.path.safeParse(scheme ? `tcp://${hostAndPort}` : portName).data;
  if (path && options) notes.push('the options after "?" in the name of the port.');
  if (path && scheme?.toLowerCase() === 'rfc2217')
    notes.push(`rfc2217, which is not supported. The path is now ${path}, so set ser2net to raw mode on that port.`);
  return path;
}

/** Keeps the size and the number of the packet logs within our limits. */
export function packetLogLimits(bytes: number | undefined, files: number | undefined): object {
  return {
    packet_log_size: bytes && bytes >= 1024 ? Math.min(bytes, 2 ** 30) : undefined,
    packet_log_files: files ? Math.min(files, 99) : undefined,
  };
}
