/** What follows the time in a line of Home Assistant's log: the level, the thread and the logger. */
const LOGGER = /^(?:DEBUG|INFO|WARNING|ERROR|CRITICAL) \(.{1,80}?\) \[[\w.]+\] /;
const RECEIVED = "Recv'd: ";

/**
 * Takes a line of a log, without its time. ramses_cc writes each frame to Home Assistant's log in several forms, so only
 * one form is read, and the other lines of that log become empty.
 */
export function frameTextOf(line: string): string {
  const prefix = LOGGER.exec(line)?.[0];
  if (prefix === undefined) return line.startsWith(RECEIVED) ? line.slice(RECEIVED.length) : line;
  return line.startsWith(RECEIVED, prefix.length) ? line.slice(prefix.length + RECEIVED.length) : '';
}
