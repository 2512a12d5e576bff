/** The topics of evoGateway, beside our own, so that what was built on them keeps working. */

import type { Gateway } from '../../core/gateway.js';
import type { Log } from '../../core/log.js';
import type { DataFiles } from '../../core/ports/port-context.js';
import { type Clock, every, MINUTE, SECOND, Timer } from '../../core/time/clock.js';
import { wallTime } from '../../core/time/local-time.js';
import type { RetainedCommands } from '../mqtt/retained-commands.js';
import { type BrokerAccess, Session } from '../mqtt/session.js';
import type { Topics } from '../mqtt/topics.js';
import { subscribeToCommands } from './commands.js';
import { Discovery } from './discovery.js';
import { inventory, ramsesSchema } from './inventory.js';
import { Layout } from './layout.js';
import { MessagePublisher } from './messages.js';
import type { Options } from './options.js';
import { PortSchema } from './port-schema.js';

const HEARTBEAT = 5 * MINUTE;
const INVENTORY_AFTER = SECOND;

export interface EvoGatewayParts {
  readonly options: Options;
  readonly gateway: Gateway;
  readonly topics: Topics;
  readonly retainedCommands: RetainedCommands;
  readonly files: DataFiles;
  readonly clock: Clock;
  readonly log: Log;
}

export interface EvoGatewayOutput {
  connect(access: BrokerAccess): void;
  stop(): Promise<void>;
}

export function startEvoGateway(parts: EvoGatewayParts): EvoGatewayOutput {
  const { options, gateway, topics, retainedCommands, files, clock, log } = parts;
  const portSchema = new PortSchema(gateway, options.port);
  const layout = new Layout(options, portSchema);
  const status = (isOnline: boolean): string => {
    const port = gateway.ports.get(portSchema.port);
    const word = !layout.isV3 && (!port || port.status.detail) ? 'RF Timeout' : 'Online';
    return JSON.stringify({
      status: isOnline ? word : 'Offline',
      status_ts: wallTime(clock.now()),
      version: layout.isV3 ? undefined : options.version,
    });
  };
  const commands = { filters: [layout.commandTopic], retained: retainedCommands };
  const session = new Session({ topic: layout.statusTopic, payload: status }, commands, clock, log);
  const messages = new MessagePublisher(options, layout, session, clock);
  let discovery = options.discovery ? new Discovery(options, gateway, portSchema, session, topics) : undefined;

  const publishInventory = (): void => {
    const own = layout.isV3
      ? { gwy_mode: 'monitor', _gateway_config_ts: wallTime(clock.now()) }
      : { [`_${layout.gatewaySlug}_mode`]: 'monitor', [`_${layout.gatewaySlug}_ts`]: wallTime(clock.now()) };
    for (const [leaf, content] of Object.entries({ ...inventory(portSchema, gateway.devices, layout.isV3), ...own })) {
      session.republish(
        `${layout.configTopic}/${leaf}`,
        typeof content === 'string' ? content : JSON.stringify(content),
      );
    }
  };
  const systemActions = {
    POST_SCHEMA: publishInventory,
    SAVE_SCHEMA(): void {
      files.write('ramses_rf_schema.json', `${JSON.stringify(ramsesSchema(portSchema), null, 2)}\n`);
      publishInventory();
    },
    REMOVE_HA_DISCOVERY(): void {
      discovery?.removeAll();
      discovery = undefined;
    },
  };
  subscribeToCommands({ gateway, portSchema, layout, messages, session, clock, log, systemActions });

  const inventoryTimer = new Timer(clock);
  const update = (): void => {
    discovery?.update();
    if (gateway.schema.current) session.allowStaleTopicRemoval();
  };
  const publishStatus = (): void => session.publishRetained(layout.statusTopic, status(true));
  gateway
    .on('packet', (from, packet) => from === portSchema.port && messages.publish(packet))
    .on('port', publishStatus)
    .on('ports', publishStatus);
  gateway.devices.on('devices', (_changed, removed) => {
    for (const { address } of removed) if (!portSchema.entry(address)) messages.clearTopicsOf(address);
    if (!inventoryTimer.isSet) inventoryTimer.set(INVENTORY_AFTER, publishInventory);
    update();
  });
  update();
  publishInventory();
  const stopHeartbeat = every(clock, HEARTBEAT, publishStatus);
  return {
    connect: (access) => session.connect({ ...access, clientId: `${access.clientId}-evogateway` }),
    stop() {
      stopHeartbeat();
      inventoryTimer.clear();
      return session.close();
    },
  };
}
