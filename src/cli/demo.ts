import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { dump } from 'js-yaml';
import { PortInUse } from '../app/broker.js';
import { openDemoHouse } from '../app/demo-house.js';
import { LOADERS } from '../app/drivers.js';
import { createLogger } from '../app/logger.js';
import { type Service, startService } from '../app/service.js';
import { exitSoon, untilStopped } from '../app/signals.js';
import { lockFolder } from '../config/folder-lock.js';
import { SCHEMA_FILE } from '../config/schema-format.js';
import { openSettingsFile } from '../config/settings-file.js';
import { SETTINGS_FILE } from '../config/settings-format.js';
import type { DeviceRegistry } from '../core/devices/device-registry.js';
import type { Values } from '../core/devices/feature.js';
import type { Gateway } from '../core/gateway.js';
import type { PortRunner } from '../core/ports/port-runner.js';
import { systemClock } from '../core/time/clock.js';
import { createIo } from '../link/io.js';
import { readArguments } from './usage.js';

const PAGE_PORT = 8099;

/** Prints the changes of the devices that take commands. The other devices would print too much. */
function printChanges(devices: DeviceRegistry): void {
  const shown = new Map<string, Values>();
  devices.on('state', (device) => {
    if (!device.channels.some(({ writable }) => writable)) return;
    const before = shown.get(device.id);
    const state = devices.stateOf(device);
    const mainChannels = device.features
      .filter(({ category }) => !category)
      .flatMap(({ channels }) => channels.map(({ name }) => name));
    const changes = Object.entries(state).filter(
      ([name, value]) => mainChannels.includes(name) && value !== (before?.[name] ?? null),
    );
    shown.set(device.id, state);
    if (changes.length > 0)
      console.log(`${device.id.padEnd(12)} ${changes.map(([name, value]) => `${name} ${value}`).join(', ')}`);
  });
}

/** A port scans by itself only while it has no devices, and a port of the demo may start with some. */
function scanOnce(gateway: Gateway): void {
  const waiting = new Set(gateway.ports.values());
  const scan = (port: PortRunner): void => {
    if (port.isOnline && waiting.delete(port)) queueMicrotask(() => port.scan(undefined));
  };
  gateway.on('port', scan).ports.forEach(scan);
}

function welcome({ brokerUrl = '', pageUrl }: Service, folder: string): string {
  const { port } = new URL(brokerUrl);
  return `A simulated house is running. Ctrl+C ends it, and leaves nothing behind.

  Page     ${pageUrl ?? 'none'}
  Broker   ${brokerUrl}
  Schema   ${join(folder, SCHEMA_FILE)} (edits are live)
  Ports    ${join(folder, SETTINGS_FILE)} (so are these)

  Watch    npx mqtt sub -h 127.0.0.1 -p ${port} -v -t 'hearthgate/#'
  Try      npx mqtt pub -h 127.0.0.1 -p ${port} -t hearthgate/devices/lounge/set/setpoint -m 22.5
`;
}

/** The default port, or any free port if a real gateway is using the default. */
async function pagePort(): Promise<number> {
  const probe = createServer().listen(PAGE_PORT, '127.0.0.1');
  const isFree = await once(probe, 'listening').then(
    () => true,
    () => false,
  );
  if (isFree) await once(probe.close(), 'close');
  return isFree ? PAGE_PORT : 0;
}

/** It reads neither the user's settings nor the environment, so it cannot reach a real broker or real data. */
async function start(ports: readonly object[], folder: string, embedded_port: number): Promise<Service> {
  const settings = { log_level: 'warn', mqtt: { embedded_port }, web: { port: await pagePort() }, ports };
  fs.writeFileSync(join(folder, SETTINGS_FILE), dump(settings));
  const settingsFile = await openSettingsFile(folder, {}, LOADERS);
  const log = createLogger(settingsFile.current.settings);
  return startService({
    settingsFile,
    drivers: LOADERS,
    folder,
    clock: systemClock,
    log,
    io: createIo(folder, systemClock),
  });
}

export async function main(args: string[]): Promise<number> {
  readArguments(args, {});
  const stopped = untilStopped();
  const folder = fs.mkdtempSync(join(tmpdir(), 'hearthgate-demo-'));
  await lockFolder(folder);
  const house = await openDemoHouse(systemClock);
  try {
    const { ports } = house;
    fs.writeFileSync(join(folder, SCHEMA_FILE), house.schema);
    const service = await start(ports, folder, 1883).catch((error: unknown) => {
      if (error instanceof PortInUse) return start(ports, folder, 0);
      throw error;
    });
    console.log(welcome(service, folder));
    printChanges(service.gateway.devices);
    scanOnce(service.gateway);
    await stopped;
    await service.stop();
  } finally {
    house.close();
    fs.rmSync(folder, { recursive: true, force: true });
  }
  exitSoon();
  return 0;
}
