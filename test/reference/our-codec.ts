import { Rejection } from '#dist/core/errors';
import { frameOfCommand } from '#dist/drivers/evohome/codec/commands/index';
import { formatFrame } from '#dist/drivers/evohome/codec/frame';
import { finished, hearthgate } from '../support/process.js';
import { parseJsonLines } from './data.js';

/** The frame of a named command, or `null` if the command is refused. */
export function frameOrNull(command) {
  try {
    return formatFrame(frameOfCommand(command));
  } catch (error) {
    if (error instanceof Rejection) return null;
    throw error;
  }
}

/** What `hearthgate decode` prints for these lines. */
export async function decodeLines(t, lines) {
  const { stdout } = await finished(hearthgate(t, ['decode', 'evohome'], { input: lines.join('\n') }));
  return parseJsonLines(stdout);
}
