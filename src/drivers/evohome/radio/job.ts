/** One frame that waits to be sent or answered, and the received frames that belong to it. */
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure } from '../../../core/errors.js';
import type { Frame, Verb } from '../codec/frame.js';
import { type Message, matchesRequest } from '../codec/payload.js';

/** The lowest rank is sent first. `gapMs` comes before each frame, and `timeoutsMs` has one item for each attempt. */
export const PRIORITIES = {
  probe: { rank: 0, gapMs: 50, timeoutsMs: [1000, 2000] },
  command: { rank: 1, gapMs: 50, timeoutsMs: [1000, 1500, 3000, 3000] },
  // A controller in binding mode takes up to five seconds to accept.
  binding: { rank: 1, gapMs: 50, timeoutsMs: [5000, 5000, 5000] },
  transfer: { rank: 2, gapMs: 50, timeoutsMs: [1000, 1500, 3000, 3000] },
  discovery: { rank: 2, gapMs: 50, timeoutsMs: [1000, 1500] },
  poll: { rank: 3, gapMs: 500, timeoutsMs: [1000, 1500] },
} as const;

export type Priority = keyof typeof PRIORITIES;

const REPLY_VERBS: Partial<Record<Verb, Verb>> = { RQ: 'RP', W: 'I' };

export interface SendOptions {
  readonly command?: CommandContext;
  /** The message to wait for, if it is not the usual reply. */
  readonly awaits?: 'echo' | ((received: Message) => boolean);
}

export interface Job extends SendOptions {
  readonly frame: Frame;
  readonly priority: Priority;
  readonly resolve: (reply: Message) => void;
  readonly reject: (error: Error) => void;
  attempts: number;
  echoes: number;
}

/** The sender is not compared, because the stick replaces it with its own id. */
export function isEcho(received: Frame, sent: Frame): boolean {
  if (received.verb !== sent.verb || received.code !== sent.code) return false;
  const areAnnouncements = received.src === received.dst && sent.src === sent.dst;
  return (received.dst === sent.dst || areAnnouncements) && received.payload.equals(sent.payload);
}

export function isReply(received: Frame, sent: Frame): boolean {
  if (received.verb !== REPLY_VERBS[sent.verb] || received.src !== sent.dst || received.code !== sent.code)
    return false;
  return matchesRequest(received, sent);
}

/** The stick echoes a frame even if no device received it, so by default an echo completes only a frame with no reply. */
export function completesJob(received: Message, { frame, awaits }: Job): boolean {
  if (typeof awaits === 'function') return awaits(received);
  if (awaits === 'echo' || !REPLY_VERBS[frame.verb]) return isEcho(received, frame);
  return isReply(received, frame);
}

/** Whether the job is part of a command, and could change something. */
export function isCommandWrite({ command, frame }: Job): boolean {
  return command !== undefined && frame.verb !== 'RQ';
}

export function failureOf({ frame, attempts, echoes }: Job, knownCause: string | undefined): Failure {
  if (knownCause) return new Failure(knownCause);
  return new Failure(
    echoes > 0
      ? `the stick sent it ${attempts} times, and ${frame.dst} did not answer. It may be out of range, or the stick may need tuning with the request tune.`
      : 'the stick did not send it. Check that it runs evofw3, and the baud_rate of the port. An HGI80 cannot speak for another device.',
  );
}
