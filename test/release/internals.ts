/** The only file in this folder that imports the build. When a module moves, change it here. */
import { openDemoHouse } from '#dist/app/demo-house';
import { LOADERS } from '#dist/app/drivers';
import { startService } from '#dist/app/service';
import { openSettingsFile } from '#dist/config/settings-file';
import { createIo } from '#dist/link/io';

export { CulSimulator } from '#dist/simulators/cul/index';
export { EvohomeSimulator } from '#dist/simulators/evohome/index';
export { Mk8900Simulator } from '#dist/simulators/mk8900/index';
export { VelbusSimulator } from '#dist/simulators/velbus/index';
export { ZigbeeSimulator } from '#dist/simulators/zigbee/index';

/** Does what `hearthgate run` does, on the given clock. */
export async function startGateway({ folder, environment, clock, log }) {
  const settingsFile = await openSettingsFile(folder, environment, LOADERS);
  if (settingsFile.error) throw new Error(`gateway.yaml was refused: ${settingsFile.error}`);
  const service = await startService({
    settingsFile,
    drivers: LOADERS,
    folder,
    clock,
    log,
    io: createIo(folder, clock),
  });
  return { pageUrl: service.pageUrl, stop: () => service.stop() };
}

/** The ports and the first schema of `hearthgate demo`. Only the recorder uses it. */
export async function demoConfiguration(clock) {
  const demo = await openDemoHouse(clock);
  demo.close();
  return { ports: demo.ports, schema: demo.schema };
}
