import { randomBytes } from 'node:crypto';
import { dataFilesIn } from '../config/data-files.js';
import { RetainedCommandsFile } from '../config/retained-commands-file.js';
import type { Gateway } from '../core/gateway.js';
import { labelled } from '../core/log.js';
import type { EvoGatewayOutput } from '../outputs/evogateway/index.js';
import { Discovery } from '../outputs/homeassistant/discovery.js';
import { commandRunner, subscribeToCommands } from '../outputs/mqtt/commands.js';
import { watchForDuplicateInstance } from '../outputs/mqtt/duplicate-instance.js';
import { publishGateway } from '../outputs/mqtt/publisher.js';
import { RetainedCommands } from '../outputs/mqtt/retained-commands.js';
import { type BrokerAccess, Session } from '../outputs/mqtt/session.js';
import { subscribeToSources } from '../outputs/mqtt/sources.js';
import { Topics } from '../outputs/mqtt/topics.js';
import type { GatewaySetup } from './open-gateway.js';
import { VERSION } from './package.js';

export interface MqttOutputs {
  connect(access: BrokerAccess): void;
  stop(): Promise<void>;
}

/** evoGateway's status topic is a second last will, so this output needs its own connection. */
async function startCompatibility(
  { settingsFile, folder, log }: GatewaySetup,
  gateway: Gateway,
  topics: Topics,
  retainedCommands: RetainedCommands,
): Promise<EvoGatewayOutput | undefined> {
  const { evogateway, homeassistant } = settingsFile.current.settings;
  if (!evogateway.enabled) return undefined;
  const { startEvoGateway } = await import('../outputs/evogateway/index.js');
  return startEvoGateway({
    options: { ...evogateway, version: VERSION, discovery_prefix: homeassistant.discovery_prefix },
    gateway,
    topics,
    retainedCommands,
    clock: gateway.clock,
    log: labelled(log, 'evogateway'),
    files: dataFilesIn(folder),
  });
}

/** Starts every output that uses the broker. They collect their topics until `connect` is called. */
export async function startMqttOutputs(setup: GatewaySetup, gateway: Gateway): Promise<MqttOutputs> {
  const { settingsFile, folder, clock, log } = setup;
  const { mqtt, homeassistant } = settingsFile.current.settings;
  const topics = new Topics(mqtt.base_topic);
  const instance = randomBytes(4).toString('hex');
  const status = { topic: topics.status, payload: (isOnline: boolean) => (isOnline ? 'online' : 'offline') };
  const retainedCommands = new RetainedCommands(new RetainedCommandsFile(folder, log), clock, log);
  const session = new Session(status, { filters: topics.commandFilters, retained: retainedCommands }, clock, log);
  const discoveryOptions = {
    enabled: homeassistant.enabled,
    prefix: homeassistant.discovery_prefix,
    suggestsEntityIds: homeassistant.suggest_entity_ids,
    version: VERSION,
  };
  const discovery = new Discovery(gateway, session, topics, clock, discoveryOptions);
  const stopPublishing = publishGateway(gateway, session, topics, clock);
  discovery.start(commandRunner(session, topics, log));
  subscribeToCommands(gateway, session, topics, log);
  subscribeToSources(gateway.sources, session);
  const stopWatching = watchForDuplicateInstance(session, topics, instance, clock, log);
  const compatibility = await startCompatibility(setup, gateway, topics, retainedCommands);
  return {
    connect(broker) {
      const access = { ...broker, clientId: broker.clientId ?? `hearthgate-${topics.slug}-${instance}` };
      session.connect(access);
      compatibility?.connect(access);
    },
    async stop() {
      stopPublishing();
      stopWatching();
      discovery.stop();
      await Promise.all([session.close(), compatibility?.stop()]);
      retainedCommands.close();
    },
  };
}
