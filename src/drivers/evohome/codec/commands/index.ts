/** The named commands of evoGateway and ramses_rf, each of which is one frame. */
import { z } from 'zod';
import { Rejection } from '../../../../core/errors.js';
import { check } from '../../../../core/scalars.js';
import { unknownWord } from '../../../../core/spelling.js';
import type { Frame } from '../frame.js';
import { hexText, integer } from './arguments.js';
import { command, frameTo, id } from './command.js';
import { CONTROLLER_COMMANDS } from './controller.js';
import { DEVICE_COMMANDS } from './devices.js';

const COMMANDS = { ...CONTROLLER_COMMANDS, ...DEVICE_COMMANDS };

const raw = command(
  {
    ctl_id: id.optional(),
    code: z.union(
      [integer(0, 0xffff).transform((code) => code.toString(16).padStart(4, '0')), z.string().regex(/^[\da-f]{4}$/i)],
      'must be four hex digits',
    ),
    verb: z
      .string('is missing')
      .trim()
      .toUpperCase()
      .pipe(z.enum(['I', 'RQ', 'RP', 'W'], 'must be I, RQ, RP or W')),
    payload: hexText(48),
    dest_id: id.optional(),
    from_id: id.optional(),
  },
  ({ ctl_id, code, verb, payload, dest_id = ctl_id, from_id }) =>
    frameTo(verb, check(id, dest_id, 'dest_id'), code.toUpperCase(), payload, from_id),
);

/** The frame for `{command, …}` or `{code, verb, payload}`. Throws a `Rejection` that names what is wrong. */
export function frameOfCommand({ command: name, ...input }: Readonly<Record<string, unknown>>): Frame {
  if (name === undefined) return raw(input);
  const build = Object.hasOwn(COMMANDS, String(name)) ? COMMANDS[String(name)] : undefined;
  if (!build) throw new Rejection(unknownWord('command', String(name), Object.keys(COMMANDS)));
  return build(input);
}
