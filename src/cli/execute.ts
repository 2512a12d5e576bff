import { codeOf, messageOf } from '../core/errors.js';
import { USAGE, UsageError } from './usage.js';

/** Runs a command as the whole of the process: what it throws is printed, and what it gives is the exit code. */
export async function execute(command: () => Promise<number>): Promise<void> {
  // A reader that has left, or a full disk under the log, must not stop the heating.
  process.stdout.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exitCode = 1;
  });
  try {
    process.exitCode = (await command()) || process.exitCode;
  } catch (error) {
    const isUsage = error instanceof UsageError;
    console.error(isUsage ? `hearthgate: ${error.message}\n\n${USAGE}` : messageOf(error));
    process.exitCode = isUsage ? 2 : 1;
  }
}
