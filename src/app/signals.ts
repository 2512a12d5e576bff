/** A library may leave timers behind, such as one that waits for a device's answer. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), 500).unref();
}

/** Resolves at the first SIGINT or SIGTERM. Later ones are ignored, since npm passes on the terminal's own. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
}
