/** The requests that a CUL port adds to the common requests. */
import type { CommandContext } from '../../core/commands/command.js';
import { implement, type PortRequest, type RequestType } from '../../core/commands/port-request.js';
import { mapping, text } from '../../core/scalars.js';

const linkInput = mapping({
  to: text.meta({ title: 'Other device', description: 'The id of another MAX! device on the same port.' }),
});

export const requestTypes = {
  link: { label: 'Link to another MAX! device', target: 'device', queue: 'links', input: linkInput },
  unlink: { label: 'Unlink from another MAX! device', target: 'device', queue: 'links', input: linkInput },
} satisfies Record<string, RequestType>;

export function createRequests(
  link: (verb: 'link' | 'unlink', address: string, partnerId: string, command: CommandContext) => Promise<void>,
): Record<keyof typeof requestTypes, PortRequest> {
  const linkRequest = (verb: 'link' | 'unlink'): PortRequest =>
    implement(requestTypes[verb], async ({ to }, address, command) => {
      await link(verb, address, to, command);
      return {};
    });
  return { link: linkRequest('link'), unlink: linkRequest('unlink') };
}
