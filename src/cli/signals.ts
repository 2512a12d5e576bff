/** Resolves at the first SIGINT or SIGTERM. Later ones are ignored, since npm passes on the terminal's own. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
}
