import fs from 'node:fs';
import { isatty } from 'node:tty';
import { codeOf, messageOf } from '../core/errors.js';
import { USAGE, UsageError } from './usage.js';

/** At exit Node restores the terminal's settings, and aborts if the terminal is gone. It skips a closed descriptor. */
function closeLostTerminalAtExit(): void {
  const terminals = [0, 1, 2].filter(isatty);
  process.on('exit', () => {
    for (const descriptor of terminals) if (!isatty(descriptor)) fs.closeSync(descriptor);
  });
}

/** Runs a command as the whole of the process. An error is printed, and the returned number is the exit code. */
export async function execute(command: () => Promise<number>): Promise<void> {
  // A closed pipe or terminal, or a full disk under the log file, must not stop the heating.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE' && !process.stdout.isTTY) process.exitCode = 1;
  });
  process.stderr.on('error', () => {});
  closeLostTerminalAtExit();
  try {
    process.exitCode = (await command()) || process.exitCode;
  } catch (error) {
    const isUsage = error instanceof UsageError;
    console.error(isUsage ? `hearthgate: ${error.message}\n\n${USAGE}` : messageOf(error));
    process.exitCode = isUsage ? 2 : 1;
  }
}
