/** The only file in this folder that imports the build. When a module moves, change it here. */
import fs from 'node:fs';
import { join } from 'node:path';
import { openDemoHouse } from '#dist/cli/demo-house';
import { LOADERS } from '#dist/cli/drivers';
import { startService } from '#dist/cli/service';
import { readSettings } from '#dist/config/settings';
import { dialler } from '#dist/link/dial';

export { CulSimulator } from '#dist/simulators/cul/index';
export { EvohomeSimulator } from '#dist/simulators/evohome/index';
export { ClockSimulator } from '#dist/simulators/mk8900/index';
export { VelbusSimulator } from '#dist/simulators/velbus/index';
export { ZigbeeSimulator } from '#dist/simulators/zigbee/index';

/** Does what `hearthgate run` does, on the given clock. */
export async function startGateway({ folder, environment, clock, log }) {
  const text = fs.readFileSync(join(folder, 'gateway.yaml'), 'utf8');
  const { settings, drivers, faults } = await readSettings(text, environment, LOADERS);
  if (!settings) throw new Error(`gateway.yaml was refused: ${JSON.stringify(faults)}`);
  const dial = dialler(folder, clock);
  const service = await startService({ settings, drivers, folder, clock, log, dial });
  return { pageUrl: service.pageUrl, stop: () => service.stop() };
}

/** The ports and the first schema of `hearthgate demo`. Only the recorder uses it. */
export async function demoConfiguration(clock) {
  const demo = await openDemoHouse(clock);
  demo.close();
  return { ports: demo.ports, schema: demo.schema };
}
