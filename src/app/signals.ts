/** A library may leave a timer running, for example while it waits for a device to answer. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), 500).unref();
}

/** Resolves at the first SIGINT or SIGTERM. Later signals are ignored, because both the terminal and npm send one. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
}
