/** The entry option `commands`: frames that are stored under a name. */
import { z } from 'zod';
import { messageOf, quote } from '../../core/errors.js';
import { expecting, matching, text } from '../../core/scalars.js';
import { type Frame, parseFrame } from './codec/frame.js';

export const MAX_COMMANDS = 64;
const MAX_COMMAND_NAME_LENGTH = 64;
const MAX_FRAME_LENGTH = 200;
const COMMAND_NAME = new RegExp(
  String.raw`^(?!.* $)[\p{L}\p{N}][\p{L}\p{M}\p{N} _-]{0,${MAX_COMMAND_NAME_LENGTH - 1}}$`,
  'u',
);
const NAME_RULE = `up to ${MAX_COMMAND_NAME_LENGTH} letters, digits, spaces, "_" and "-", starting with a letter or digit`;

/** The frame, or the reason why the text is not one frame and nothing else. */
export function readStoredFrame(line: string): Frame | string {
  const expected = 'one frame, such as "I --- 37:100081 32:100080 --:------ 22F1 003 000407"';
  if (line.length > MAX_FRAME_LENGTH || !/^[\w :.-]+$/.test(line)) return `must be ${expected}, not ${quote(line)}`;
  try {
    return parseFrame(line) ?? `must be ${expected}, not ${quote(line)}`;
  } catch (error) {
    return `must be ${expected} (${messageOf(error)})`;
  }
}

export const commandName = matching(COMMAND_NAME, NAME_RULE);

const storedFrame = text.superRefine((line, context) => {
  const frame = readStoredFrame(line);
  if (typeof frame === 'string') context.addIssue({ code: 'custom', message: frame });
});

export const storedCommands = z
  .record(commandName, storedFrame, {
    error: (issue) =>
      issue.code === 'invalid_key'
        ? `cannot be the name of a command: use ${NAME_RULE}`
        : expecting('a mapping of names to frames').error(issue),
  })
  .refine((commands) => Object.keys(commands).length <= MAX_COMMANDS, `can have at most ${MAX_COMMANDS} frames`)
  // The channel send ignores case.
  .refine((commands) => {
    const names = Object.keys(commands).map((name) => name.toLowerCase());
    return new Set(names).size === names.length;
  }, 'has two names that differ only in case');
