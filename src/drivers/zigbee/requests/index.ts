/** The port loads this file before it starts, so it must not import the Zigbee libraries. */
import { implement, type PortRequest } from '../../../core/commands/port-request.js';
import { Rejection } from '../../../core/errors.js';
import { unknownWord } from '../../../core/spelling.js';
import type { DeviceCache } from '../device-cache.js';
import type { Network } from '../network.js';
import { REQUESTS } from './types.js';

interface RequestParts {
  readonly cache: DeviceCache;
  /** Fails if the stick is not connected, or if the connection ends before `action` does. */
  withNetwork<Result>(action: (network: Network) => Promise<Result>): Promise<Result>;
  /** Returns the name of the folder that now holds the old network's files. */
  startAfresh(): Promise<string | undefined>;
}

function addressOfId(cache: DeviceCache, id: string): string {
  const address = cache.addressesInSchema.find((each) => cache.nameOf(each) === id);
  if (address) return address;
  const ids = cache.addressesInSchema.map((each) => cache.nameOf(each));
  throw new Rejection(unknownWord('Zigbee device', id, ids));
}

export function implementRequests(parts: RequestParts): Record<keyof typeof REQUESTS, PortRequest> {
  const { cache, withNetwork, startAfresh } = parts;
  const changeBindings = (action: 'bind' | 'unbind'): PortRequest =>
    implement(REQUESTS[action], async ({ to, endpoint, to_endpoint, clusters }, address) => {
      const source = { address, endpointId: endpoint };
      const target = { address: addressOfId(cache, to), endpointId: to_endpoint };
      return { clusters: await withNetwork((network) => network.changeBindings(action, source, target, clusters)) };
    });
  return {
    bind: changeBindings('bind'),
    unbind: changeBindings('unbind'),
    network_map: implement(REQUESTS.network_map, (_input, _address, { signal }) =>
      withNetwork((network) => network.map(signal)),
    ),
    install_code: implement(REQUESTS.install_code, async ({ code }) => {
      await withNetwork((network) => network.addInstallCode(code));
      return {};
    }),
    interview: implement(REQUESTS.interview, async (_input, address) => {
      await withNetwork((network) => network.interview(address));
      return { setup: 'ready' };
    }),
    check_firmware: implement(REQUESTS.check_firmware, ({ file }, address) =>
      withNetwork(({ firmware, devices }) => firmware.check(devices.get(address), file)),
    ),
    update_firmware: implement(REQUESTS.update_firmware, async ({ file }, address) => {
      await withNetwork(({ firmware, devices }) => firmware.startUpdate(devices.get(address), file));
      return { status: 'started' };
    }),
    install_firmware: implement(REQUESTS.install_firmware, async (_input, address) => {
      await withNetwork(({ firmware, devices }) => firmware.install(devices.get(address)));
      return { status: 'started' };
    }),
    start_afresh: implement(REQUESTS.start_afresh, async ({ confirm }) => {
      if (!confirm)
        throw new Rejection(
          'this erases the network on the stick, and every device must be paired again. Add "confirm": true.',
        );
      return { old_files: (await startAfresh()) ?? null };
    }),
  };
}
