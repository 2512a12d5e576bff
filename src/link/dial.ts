import { once } from 'node:events';
import { resolve } from 'node:path';
import { Duplex, Writable } from 'node:stream';
import type { Dial } from '../core/ports/port-context.js';
import { type Clock, SECOND } from '../core/time/clock.js';
import { openLog } from './log-file.js';
import { isNetwork, isReplay } from './options.js';
import { hostOf, openSocket } from './socket.js';

const CONNECT_WITHIN = 10 * SECOND;

async function dialTcp(url: URL, clock: Clock): Promise<Duplex> {
  const isTls = url.protocol === 'tls:';
  // Such servers sign their own certificates, so the certificate cannot be verified.
  const socket = openSocket(hostOf(url), Number(url.port), isTls ? { rejectUnauthorized: false } : undefined);
  const cancel = clock.after(CONNECT_WITHIN, () => socket.destroy(new Error('no answer')));
  await once(socket, isTls ? 'secureConnect' : 'connect').finally(cancel);
  return socket;
}

async function dialReplay(file: string): Promise<Duplex> {
  const writable = new Writable({ write: (_chunk, _encoding, done) => done(new Error('a replay is read-only')) });
  return Duplex.from({ readable: await openLog(file), writable });
}

/** A replay's path is relative to the data folder. */
export function createDial(dataFolder: string, clock: Clock): Dial {
  return async (path, baudRate, lines) => {
    if (isNetwork(path)) return dialTcp(new URL(path), clock);
    if (isReplay(path)) return dialReplay(resolve(dataFolder, path.slice('file://'.length)));
    // The native binding takes memory and time, so it is loaded only for a serial port.
    const { dialSerial } = await import('./serial.js');
    return dialSerial(path, baudRate, clock, lines);
  };
}
