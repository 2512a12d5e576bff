import { z } from 'zod';
import { check, mapping } from '../../../../core/scalars.js';
import { OWN_STICK } from '../device-id.js';
import { type Frame, makeFrame, type Verb } from '../frame.js';
import { deviceOf } from './arguments.js';

export type Command = (input: unknown) => Frame;
export type Arguments<Shape extends z.ZodRawShape> = z.output<ReturnType<typeof mapping<Shape>>>;

export const id = deviceOf();

export function command<Shape extends z.ZodRawShape>(shape: Shape, build: (given: Arguments<Shape>) => Frame): Command {
  // evoGateway's users may give ctl_id with any command.
  return (input) => {
    const { ctl_id, ...rest } = check(z.looseObject({ ctl_id: z.unknown().optional() }), input);
    return build(check(mapping(shape), 'ctl_id' in shape ? { ...rest, ctl_id } : rest));
  };
}

export function frameTo(
  verb: Verb,
  dst: string,
  code: string,
  payload: Buffer | readonly number[],
  src = OWN_STICK,
): Frame {
  return makeFrame(verb, src, dst, code, Buffer.from(payload));
}

/** `null` also selects the default. */
export function withDefault<Value>(type: z.ZodType<Value>, fallback: Value): z.ZodType<Value> {
  return type.nullish().transform((value) => value ?? fallback);
}
