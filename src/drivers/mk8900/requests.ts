/** The request that an MK8900 port adds to the common requests. */
import { implement, type PortRequest, type RequestType } from '../../core/commands/port-request.js';
import { mapping, matching } from '../../core/scalars.js';
import type { Connection } from './connection.js';

const sendInput = mapping({
  line: matching(/^[ -~]{1,64}$/, 'one line of up to 64 plain characters').meta({
    title: 'Line',
    description: 'A command for the module, such as !GetA.',
  }),
});

export const requestTypes = {
  send: { label: 'Send a line to the clock', target: 'port', queue: 'send', input: sendInput },
} satisfies Record<string, RequestType>;

export function createRequests(connection: Connection): Record<keyof typeof requestTypes, PortRequest> {
  return {
    send: implement(requestTypes.send, async ({ line }, _address, command) => ({
      replies: await connection.sendLine(line, command),
    })),
  };
}
