import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { launch } from './process.js';
import { cacheFolder } from './python.js';

const PACKAGE = 'zigbee2mqtt@2.14.1';

/** Starts the real thing on a data folder. It is installed into a cache, outside the project. */
export function launchZigbee2Mqtt(t, folder) {
  const home = cacheFolder(PACKAGE.replace('@', '-'));
  if (!fs.existsSync(join(home, 'complete'))) {
    fs.mkdirSync(home, { recursive: true });
    execFileSync('env', ['-u', 'NODE_OPTIONS', 'npm', 'install', '--prefix', home, '--ignore-scripts', PACKAGE], {
      stdio: 'pipe',
    });
    fs.writeFileSync(join(home, 'complete'), '');
  }
  const env = { ZIGBEE2MQTT_DATA: folder, Z2M_ONBOARD_NO_SERVER: '1' };
  return launch(t, process.execPath, [join(home, 'node_modules/zigbee2mqtt/index.js')], { env, cwd: home });
}

export function zigbee2MqttSettings(brokerUrl, stickPort) {
  return {
    version: 5,
    mqtt: { server: brokerUrl },
    serial: { port: `tcp://127.0.0.1:${stickPort}`, adapter: 'zstack' },
    advanced: { pan_id: 'GENERATE', ext_pan_id: 'GENERATE', network_key: 'GENERATE', log_output: ['console'] },
    homeassistant: { enabled: true },
    frontend: { enabled: false },
    ota: { disable_automatic_update_check: true },
  };
}
