import type { Models } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../../core/errors.js';
import { maskedMessageOf } from '../stack/logging.js';

/** The clusters that a remote or a sensor sends, and that a lamp, a blind or a valve receives. */
const DEFAULT_CLUSTERS = [
  'genOnOff',
  'genLevelCtrl',
  'genScenes',
  'lightingColorCtrl',
  'closuresWindowCovering',
  'hvacThermostat',
  'msTemperatureMeasurement',
];

type Targets = readonly Models.Endpoint[] | Models.Group;

interface Binding {
  readonly cluster: string;
  readonly source: Models.Endpoint;
  readonly target: Models.Endpoint | Models.Group;
}

function findBinding(cluster: string, sources: readonly Models.Endpoint[], targets: Targets): Binding | undefined {
  const isServer = (endpoint: Models.Endpoint): boolean => endpoint.supportsInputCluster(cluster);
  const isClient = (endpoint: Models.Endpoint): boolean => endpoint.supportsOutputCluster(cluster);
  // A command goes from client to server. A measurement goes from server (the sensor) to client (the valve).
  const isMeasurement = cluster.startsWith('ms');
  const source = sources.find(isMeasurement ? isServer : isClient);
  if (!source) return undefined;
  if ('groupID' in targets) return isMeasurement ? undefined : { cluster, source, target: targets };
  const target = targets.find(isMeasurement ? isClient : isServer);
  return target && { cluster, source, target };
}

/** Returns the clusters that were bound or unbound. */
export async function changeBindings(
  action: 'bind' | 'unbind',
  sources: readonly Models.Endpoint[],
  targets: Targets,
  clusters: readonly string[] = DEFAULT_CLUSTERS,
): Promise<string[]> {
  const bindings = clusters.flatMap((cluster) => findBinding(cluster, sources, targets) ?? []);
  if (bindings.length === 0) throw new Rejection('the one sends nothing that the other takes.');
  for (const { cluster, source, target } of bindings) {
    await source[action](cluster, target).catch((error: unknown) => {
      throw new Failure(`${cluster} failed. If the device sleeps, wake it and try again: ${maskedMessageOf(error)}`);
    });
  }
  return bindings.map(({ cluster }) => cluster);
}
