import type { Io } from '../core/ports/port-context.js';
import type { Clock } from '../core/time/clock.js';
import { createDial } from './dial.js';
import { createHttp } from './http.js';
import { createUdp } from './udp.js';

/** The real serial ports and network. */
export function createIo(dataFolder: string, clock: Clock): Io {
  return { dial: createDial(dataFolder, clock), http: createHttp(clock), udp: createUdp(clock) };
}
