import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { SerialPort } from 'serialport';
import type { ControlLines } from '../core/ports/port-context.js';
import { type Clock, every, SECOND } from '../core/time/clock.js';
import { withTimeout } from '../core/time/sleep.js';

const PROBE_EVERY = SECOND;
const CLOSE_TIMEOUT = 2 * SECOND;

/** By path, the closing of a port that is under way. A port stays locked until it has closed. */
const closing = new Map<string, Promise<void>>();

/** `SerialPort` leaves the device open, and so locked, when its stream is destroyed. Unsent bytes are discarded. */
class ClosingSerialPort extends SerialPort {
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const closed = this.#discardAndClose();
    closing.set(this.path, closed);
    void closed.then(() => {
      if (closing.get(this.path) === closed) closing.delete(this.path);
      done(error);
    });
  }

  /** Closing alone would wait for the unsent bytes, and send them if the device takes them in time. */
  async #discardAndClose(): Promise<void> {
    const { port } = this;
    if (!port || !this.isOpen) return;
    // A write that waits for room would continue as soon as the flush has made some.
    if ('poller' in port) port.poller.stop();
    await port.flush().catch(() => {});
    if (this.isOpen) await new Promise((resolve) => this.close(resolve));
  }
}

export async function dialSerial(path: string, baudRate: number, clock: Clock, lines?: ControlLines): Promise<Duplex> {
  await withTimeout(clock, CLOSE_TIMEOUT, closing.get(path) ?? Promise.resolve());
  const port = new ClosingSerialPort({ path, baudRate });
  await once(port, 'open');
  // A port that has no such lines works without them.
  if (lines) port.set(lines, () => {});
  // A terminal that hangs up between two reads answers every read with zero bytes, which serialport retries
  // for ever at full speed. Any control call on it fails, so one is made now and then.
  let isProbing = false;
  const stopProbing = every(clock, PROBE_EVERY, async () => {
    // On a stalled port the call blocks one of Node's few worker threads, and the flush needs another.
    if (isProbing) return;
    isProbing = true;
    await port.port?.drain().catch(() => port.destroy(new Error('the device has gone')));
    isProbing = false;
  });
  port.once('close', stopProbing);
  return port;
}
