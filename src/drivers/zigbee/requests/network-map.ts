import type { DeviceCache } from '../device-cache.js';
import type { DeviceRouter } from '../device-router.js';

/** By their number in a neighbour table. */
const RELATIONS = ['parent', 'child', 'sibling', 'none', 'former_child'];

/** Reads the neighbour table of the coordinator and of each router that is online, one at a time. */
export async function readNetworkMap(devices: DeviceRouter, cache: DeviceCache, signal: AbortSignal): Promise<object> {
  const nodes: object[] = [];
  const links: object[] = [];
  for (const device of [devices.coordinator, ...devices.all.map(({ node }) => node.device)]) {
    const { ieeeAddr: address, type } = device;
    const hasTable = type === 'Coordinator' || type === 'Router';
    const shouldRead = hasTable && !devices.find(address)?.node.isOffline && !signal.aborted;
    const table = shouldRead ? await device.lqi().catch(() => undefined) : undefined;
    nodes.push({
      address,
      id: cache.entry(address)?.id ?? null,
      type,
      answered: hasTable ? table !== undefined : null,
    });
    for (const { eui64, lqi, relationship } of table ?? [])
      links.push({ from: address, to: eui64, lqi, relation: RELATIONS[relationship] ?? null });
  }
  return { nodes, links };
}
