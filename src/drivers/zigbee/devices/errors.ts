import { Failure, Rejection } from '../../../core/errors.js';
import { maskedMessageOf } from '../stack/logging.js';
import type { ZigbeeNode } from './node.js';
import { NOT_ANSWERING } from './problems.js';

/** How the adapters say that a device did not answer. */
const NO_ANSWER = /timed? ?out|no.?ack|no.?route|expired|delivery failed/i;

export function isNoAnswer(error: unknown): boolean {
  return NO_ANSWER.test(maskedMessageOf(error));
}

/**
 * Runs a command or a read, and translates the libraries' errors. No answer is a `Failure`, and makes a mains device
 * offline. Any other error of the libraries is a `Rejection`.
 */
export async function withDeviceErrors<Result>(node: ZigbeeNode, action: () => Promise<Result>): Promise<Result> {
  const countBefore = node.messageCount;
  try {
    return await action();
  } catch (error) {
    const message = maskedMessageOf(error);
    const wasHeard = node.messageCount > countBefore;
    if (wasHeard || !isNoAnswer(error)) throw error instanceof Failure ? error : new Rejection(message);
    if (node.isMains) node.markOffline(NOT_ANSWERING);
    const advice = node.isMains ? 'Check its power and its range.' : 'Wake it, and try again.';
    throw new Failure(`the device did not answer. ${advice}`);
  }
}
