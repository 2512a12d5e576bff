/** What ends the process: a signal, or an error that nothing caught. */
import { SECOND } from '../core/time/clock.js';

const STOP_TIMEOUT = 30 * SECOND;

/** A library may leave a timer running, for example while it waits for a device to answer. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), 500).unref();
}

/** Ends the process if a clean stop hangs. After a SIGHUP or an error, nobody is there to send SIGKILL. */
export function limitStopTime(): void {
  setTimeout(() => {
    console.error(`the gateway did not stop within ${STOP_TIMEOUT / SECOND} s`);
    process.exit(1);
  }, STOP_TIMEOUT).unref();
}

/** Resolves at the first SIGINT, SIGTERM or SIGHUP. Later signals are ignored, because both the terminal and npm send one. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}

/** A driver may listen for the uncaught errors of its library. Its listener throws every other error again. */
function isHandledByDriver(error: Error): boolean {
  try {
    const listeners = process.listeners('uncaughtException');
    for (const listener of listeners) listener(error, 'uncaughtException');
    return listeners.length > 0;
  } catch {
    return false;
  }
}

/** Prints the first uncaught exception or unhandled rejection, sets the exit code, and resolves. The process goes on. */
export function untilUncaughtError(): Promise<void> {
  let hasFailed = false;
  return new Promise((resolve) => {
    // With an ordinary listener, a driver's listener that throws would end the process at once.
    process.setUncaughtExceptionCaptureCallback((error) => {
      if (hasFailed || isHandledByDriver(error)) return;
      hasFailed = true;
      process.exitCode = 1;
      console.error('the gateway stops because of an unexpected error:', error);
      resolve();
    });
  });
}
