/** Explains why a stick does not speak its port's protocol. */
import type { PortContext } from '../core/ports/port-context.js';
import { isNetwork, type LinkOptions } from './options.js';
import type { StickProtocol } from './stick-protocol.js';
import type { UnreadBytes } from './unread-bytes.js';

/** What a stick sent in place of valid frames. */
export type Finding =
  { readonly kind: 'silence' | 'garbage' | 'echo' } | { readonly kind: 'other_driver'; readonly driver: string };

const LEAST_SPECIFIC_FIRST: readonly Finding['kind'][] = ['silence', 'garbage', 'echo', 'other_driver'];

export async function findingOf(unread: UnreadBytes, context: Pick<PortContext, 'recogniseDriver'>): Promise<Finding> {
  if (unread.bytes.length === 0) return { kind: 'silence' };
  if (unread.isEcho) return { kind: 'echo' };
  const driver = await context.recogniseDriver(unread.bytes);
  return driver === undefined ? { kind: 'garbage' } : { kind: 'other_driver', driver };
}

/** The earlier finding stays unless the later one is more specific, so that a port's message does not keep changing. */
export function mostSpecific(earlier: Finding | undefined, later: Finding): Finding {
  const rank = ({ kind }: Finding): number => LEAST_SPECIFIC_FIRST.indexOf(kind);
  return earlier && rank(earlier) >= rank(later) ? earlier : later;
}

function baudRateAdvice({ path, baud_rate }: LinkOptions, { baudRates }: StickProtocol): string {
  const usual = baudRates.join(' or ');
  if (isNetwork(path)) return `If a serial server is in between, its baud rate must be ${usual}.`;
  if (baud_rate === undefined) return `The baud rates ${baudRates.join(' and ')} are both tried.`;
  const others = baudRates.filter((rate) => rate !== baud_rate);
  if (others.length === 0) return `The baud rate is the usual ${baud_rate}.`;
  return `The baud_rate is set to ${baud_rate}: try ${others.join(' or ')}, or remove the option.`;
}

export function whyWrongStick(finding: Finding, options: LinkOptions, protocol: StickProtocol): string {
  const { answersAs, hardwareAdvice } = protocol;
  const fault = `the stick does not answer as ${answersAs}`;
  const advice = `Check the path and the driver of the port. ${hardwareAdvice}`;
  switch (finding.kind) {
    case 'other_driver':
      return `${fault}: it speaks the protocol of the driver ${finding.driver}. Set "driver: ${finding.driver}" on this port, or correct its path.`;
    case 'echo':
      return `${fault}: it only echoes what is written to it. ${advice}`;
    case 'garbage':
      return `${fault}: it sends unreadable data. ${baudRateAdvice(options, protocol)} ${advice}`;
    case 'silence':
      return `${fault}: it sends nothing. ${advice} ${baudRateAdvice(options, protocol)}`;
  }
}
