/** Wires the gateway to its files and its outputs. */
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import type { Preview } from '../automation/formats/rule-faults.js';
import { RulesPort } from '../automation/port.js';
import { writeAtomically } from '../config/atomic-write.js';
import { dataFilesIn } from '../config/data-files.js';
import { SchemaFile } from '../config/schema-file.js';
import { type PortDrivers, SCHEMA_FILE } from '../config/schema-format.js';
import { schemaTextIn } from '../config/schema-text.js';
import { portsOf } from '../config/settings.js';
import type { Settings } from '../config/settings-format.js';
import { STARTER_SCHEMA } from '../config/starter-files.js';
import { StateCacheFile } from '../config/state-cache-file.js';
import { Gateway } from '../core/gateway.js';
import { type Log, labelled } from '../core/log.js';
import type { Dial } from '../core/ports/port-context.js';
import { previewChannels } from '../core/preview.js';
import type { SchemaText } from '../core/schema/schema.js';
import type { StateCache } from '../core/state-cache.js';
import type { Clock } from '../core/time/clock.js';
import { Discovery } from '../outputs/homeassistant/discovery.js';
import { commander, takeCommands } from '../outputs/mqtt/commands.js';
import { watchForDuplicateInstance } from '../outputs/mqtt/duplicate-instance.js';
import { publishDevices } from '../outputs/mqtt/publisher.js';
import { type BrokerAccess, Session } from '../outputs/mqtt/session.js';
import { feedSources } from '../outputs/mqtt/sources.js';
import { Topics } from '../outputs/mqtt/topics.js';
import { findBroker } from './broker.js';
import { VERSION } from './package.js';
import { startPage } from './web.js';

export interface ServiceParts {
  readonly settings: Settings;
  readonly drivers: PortDrivers;
  readonly folder: string;
  readonly clock: Clock;
  readonly log: Log;
  readonly dial: Dial;
}

export interface Running {
  readonly gateway: Gateway;
  readonly schemaText: SchemaText;
  stop(): Promise<void>;
}

/** A person who deletes the whole schema wants to start afresh, so no entry counts as deleted then. */
function ensureSchema(folder: string, memory: StateCache): StateCache {
  const path = join(folder, SCHEMA_FILE);
  if (fs.lstatSync(path, { throwIfNoEntry: false })) return memory;
  writeAtomically(path, STARTER_SCHEMA);
  return { ...memory, entries: {} };
}

/** A gateway on its data folder, not yet started. Stopping it saves what it knows. */
export function openGateway({ settings, drivers, folder, clock, log, dial }: ServiceParts): Running {
  // Every local time in the process follows this.
  if (settings.time_zone) process.env.TZ = settings.time_zone;
  const cacheFile = new StateCacheFile(folder, log);
  const memory = ensureSchema(folder, cacheFile.load());
  const ports = portsOf(settings, drivers);
  let recall = (): StateCache => memory;
  const preview: Preview = (next) => previewChannels(drivers, recall(), next);
  const schema = new SchemaFile(folder, drivers, clock, log, preview);
  const gateway = new Gateway({
    ports,
    rules: (host, own) => new RulesPort(host, own, settings.location),
    schema,
    cache: memory,
    dataFolder: folder,
    clock,
    timeSource: settings.time_source,
    log,
    dial,
    files: dataFilesIn(folder),
  });
  recall = () => gateway.cachedState();
  const save = (): void => cacheFile.save(gateway.cachedState());
  const stopSaving = cacheFile.saveRegularly(clock, () => gateway.cachedState());
  gateway.on('saveNeeded', save);
  save();
  return {
    gateway,
    schemaText: schemaTextIn(folder, drivers, preview),
    async stop() {
      await gateway.stop();
      schema.close();
      stopSaving();
      save();
    },
  };
}

/** evoGateway's status is a last will of its own, so this output has a connection of its own. */
async function startCompatibility(
  { settings, folder, log }: ServiceParts,
  gateway: Gateway,
  access: BrokerAccess,
  topics: Topics,
): Promise<(() => Promise<void>) | undefined> {
  if (!settings.evogateway.enabled) return undefined;
  const { startEvoGateway } = await import('../outputs/evogateway/index.js');
  const options = {
    ...settings.evogateway,
    version: VERSION,
    discovery_prefix: settings.homeassistant.discovery_prefix,
  };
  return startEvoGateway({
    options,
    gateway,
    access,
    topics,
    clock: gateway.clock,
    log: labelled(log, 'evogateway'),
    files: dataFilesIn(folder),
  });
}

export async function startService(
  parts: ServiceParts,
): Promise<Running & { readonly brokerUrl: string; readonly pageUrl?: string }> {
  const { settings, folder, clock, log } = parts;
  const broker = await findBroker(settings.mqtt, folder, log);
  let running: Running;
  try {
    running = openGateway(parts);
  } catch (error) {
    await broker.close();
    throw error;
  }
  const { gateway } = running;
  const topics = new Topics(settings.mqtt.base_topic);
  const instance = randomBytes(4).toString('hex');
  const access = { ...broker.access, clientId: broker.access.clientId ?? `hearthgate-${topics.slug}-${instance}` };
  const session = new Session(
    access,
    { topic: topics.status, payload: (isOnline) => (isOnline ? 'online' : 'offline') },
    clock,
    log,
  );
  const { enabled, discovery_prefix: prefix } = settings.homeassistant;
  const discovery = new Discovery(gateway, session, topics, clock, { enabled, prefix, version: VERSION });
  const stopPublishing = publishDevices(gateway, session, topics, clock);
  discovery.start(commander(session, topics, log));
  takeCommands(gateway, session, topics, log);
  const stopWatching = watchForDuplicateInstance(session, topics, instance, clock, log);
  feedSources(gateway.sources, session);
  const stopCompatibility = await startCompatibility(parts, gateway, access, topics);
  gateway.start();
  const page = await startPage(settings, gateway, running.schemaText, log);
  return {
    ...running,
    brokerUrl: broker.access.url,
    pageUrl: page?.url,
    async stop() {
      await running.stop();
      await page?.stop();
      stopPublishing();
      stopWatching();
      discovery.stop();
      await Promise.all([session.close(), stopCompatibility?.()]);
      await broker.close();
    },
  };
}
