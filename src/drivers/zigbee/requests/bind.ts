/** Who is joined to whom: by binding, and by radio. */
import type { Models } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../../core/errors.js';
import type { Roster } from '../device-cache.js';
import { reasonOf } from '../stack/logging.js';

/** What a remote sends, and a lamp, a blind or a valve takes. */
const USUAL_CLUSTERS = [
  'genOnOff',
  'genLevelCtrl',
  'genScenes',
  'lightingColorCtrl',
  'closuresWindowCovering',
  'hvacThermostat',
  'msTemperatureMeasurement',
];
const RELATIONS = ['parent', 'child', 'sibling', 'none', 'former_child'];

export interface Tie {
  readonly sources: readonly Models.Endpoint[];
  readonly targets: readonly Models.Endpoint[] | Models.Group;
  readonly clusters: readonly string[] | undefined;
}

/** Gives the clusters that were bound or unbound. */
export async function tie(verb: 'bind' | 'unbind', { sources, targets, clusters }: Tie): Promise<string[]> {
  const pairs = (clusters ?? USUAL_CLUSTERS).flatMap((cluster) => {
    // A sensor is the server of what it measures, and a valve its client.
    const isMeasured = cluster.startsWith('ms');
    const source = sources.find((each) =>
      isMeasured ? each.supportsInputCluster(cluster) : each.supportsOutputCluster(cluster),
    );
    const target =
      'groupID' in targets
        ? !isMeasured && targets
        : targets.find((each) =>
            isMeasured ? each.supportsOutputCluster(cluster) : each.supportsInputCluster(cluster),
          );
    return source && target ? [{ cluster, source, target }] : [];
  });
  if (pairs.length === 0) throw new Rejection('the one sends nothing that the other takes.');
  for (const { cluster, source, target } of pairs) {
    await source[verb](cluster, target).catch((error: unknown) => {
      throw new Failure(`${cluster} failed. If the device sleeps, wake it and try again: ${reasonOf(error)}`);
    });
  }
  return pairs.map(({ cluster }) => cluster);
}

/** Asks the coordinator and each router for its neighbours, one at a time. `isAsked` spares those that are offline. */
export async function networkMap(
  devices: readonly Models.Device[],
  roster: Roster,
  isAsked: (address: string) => boolean,
  signal: AbortSignal,
): Promise<object> {
  const [nodes, links]: [object[], object[]] = [[], []];
  for (const device of devices) {
    const { ieeeAddr: address, type } = device;
    const hasTable = type === 'Coordinator' || type === 'Router';
    const table =
      hasTable && isAsked(address) && !signal.aborted ? await device.lqi().catch(() => undefined) : undefined;
    nodes.push({
      address,
      id: roster.entry(address)?.id ?? null,
      type,
      answered: hasTable ? table !== undefined : null,
    });
    for (const { eui64, lqi, relationship } of table ?? [])
      links.push({ from: address, to: eui64, lqi, relation: RELATIONS[relationship] ?? null });
  }
  return { nodes, links };
}
