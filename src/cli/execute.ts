import { codeOf, messageOf } from '../core/errors.js';
import { USAGE, UsageError } from './usage.js';

/** Runs a command as the whole of the process. An error is printed, and the returned number is the exit code. */
export async function execute(command: () => Promise<number>): Promise<void> {
  // A closed pipe, or a full disk under the log file, must not stop the heating.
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
