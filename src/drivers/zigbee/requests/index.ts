/** The requests that a Zigbee port adds to the common ones. */
import type { z } from 'zod';
import type { CommandContext } from '../../../core/commands/command.js';
import type { PortRequest } from '../../../core/commands/port-request.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { check, listOf, mapping, matching, secret, text, wholeNumber } from '../../../core/scalars.js';
import { unknownWord } from '../../../core/spelling.js';
import type { Roster } from '../device-cache.js';
import type { Network } from '../network.js';

const endpoint = wholeNumber(1, 254).optional();
const binding = mapping({ to: text, endpoint, to_endpoint: endpoint, clusters: listOf(text).optional() });
const firmware = mapping({
  file: matching(/^[^./\\][^/\\]*$/, 'the name of a file in the folder firmware').optional(),
});

export function requestsOf(roster: Roster, network: () => Network): Record<string, PortRequest> {
  const request = <Input>(
    lane: string,
    isAboutDevice: boolean,
    type: z.ZodType<Input>,
    act: (input: Input, address: string, command: CommandContext) => Promise<unknown>,
  ): PortRequest => ({
    target: isAboutDevice ? 'device' : 'port',
    queue: lane,
    run: async (input, address, command) => act(check(type, input), address, command),
  });
  const tie = (verb: 'bind' | 'unbind'): PortRequest =>
    request('binding', true, binding, async (input, address) => {
      const to = roster.addresses.find((each) => roster.nameOf(each) === input.to);
      if (!to)
        throw new Rejection(
          unknownWord(
            'Zigbee device',
            input.to,
            roster.addresses.map((each) => roster.nameOf(each)),
          ),
        );
      return { clusters: await network().tie(verb, address, { ...input, to }) };
    });
  return {
    bind: tie('bind'),
    unbind: tie('unbind'),
    network_map: request('map', false, mapping({}), (_input, _address, { signal }) => network().map(signal)),
    install_code: request('joining', false, mapping({ code: secret }), ({ code }) => network().addInstallCode(code)),
    interview: request('interview', true, mapping({}), async (_input, address) => {
      const { setup } = network().peers.get(address);
      setup.reset();
      if (!(await setup.run(true)))
        throw new Failure('it did not finish, and the log says why. Wake the device, and try again.');
      return { setup: 'ready' };
    }),
    check_firmware: request('firmware', true, firmware, ({ file }, address) =>
      network().firmware.check(network().peers.get(address), file),
    ),
    update_firmware: request('firmware', true, firmware, ({ file }, address) =>
      network().firmware.update(network().peers.get(address), file),
    ),
  };
}
