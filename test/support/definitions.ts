import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { prepareDefinition } from 'zigbee-herdsman-converters';
import { makeDevice } from '#dist/core/devices/device';
import { describeDevice } from '#dist/drivers/zigbee/devices/description';
import { mapExposes } from '#dist/drivers/zigbee/exposes/feature-mapping';
import { expose } from '#dist/drivers/zigbee/exposes/format';

const require = createRequire(import.meta.url);
const DEFINITIONS_FOLDER = join(dirname(require.resolve('zigbee-herdsman-converters')), 'devices');

function exposesOf({ exposes }) {
  const list = typeof exposes === 'function' ? exposes({ isDummyDevice: true }, {}) : exposes;
  return list.map((each) => expose.parse(each));
}

/** Every model that the converters know, each as a device. With `baseTopic`, the devices are imported from Zigbee2MQTT. */
export function everyModel(baseTopic = undefined) {
  return fs
    .readdirSync(DEFINITIONS_FOLDER)
    .filter((name) => name.endsWith('.js') && name !== 'index.js')
    .flatMap((name) => require(join(DEFINITIONS_FOLDER, name)).definitions.map(prepareDefinition))
    .map((definition, index) => {
      const { model, vendor } = definition;
      const exposes = exposesOf(definition);
      const address = `0x${String(index).padStart(16, '0')}`;
      const mapped = mapExposes(exposes);
      const profile = { model, vendor, exposes, isMains: true, takesFirmware: true, hasFirmwareCluster: true };
      const description = describeDevice(address, profile, mapped, baseTopic);
      const device = makeDevice({ id: `model_${index}`, port: 'zigbee', address }, 'zigbee', description);
      return { definition, exposes, mapped, device };
    });
}
