import fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { prepareDefinition } from 'zigbee-herdsman-converters';
import { makeDevice } from '#dist/core/devices/device';
import { describe } from '#dist/drivers/zigbee/devices/description';
import { mapExposes } from '#dist/drivers/zigbee/exposes/feature-mapping';
import { expose } from '#dist/drivers/zigbee/exposes/format';

const require = createRequire(import.meta.url);
const FOLDER = join(dirname(require.resolve('zigbee-herdsman-converters')), 'devices');

/** Every model that the converters know, each as a device. `base` makes it one that was adopted. */
export function everyModel(base = undefined) {
  return fs
    .readdirSync(FOLDER)
    .filter((name) => name.endsWith('.js') && name !== 'index.js')
    .flatMap((name) => require(join(FOLDER, name)).definitions.map(prepareDefinition))
    .map((definition, n) => {
      const { model, vendor, exposes: given } = definition;
      const exposes = (typeof given === 'function' ? given({ isDummyDevice: true }, {}) : given).map((each) =>
        expose.parse(each),
      );
      const [address, mapped] = [`0x${String(n).padStart(16, '0')}`, mapExposes(exposes)];
      const description = describe(
        address,
        { model, vendor, exposes, isMains: true, takesFirmware: true },
        mapped,
        base,
      );
      return {
        definition,
        exposes,
        mapped,
        device: makeDevice({ id: `model_${n}`, port: 'zigbee', address }, 'zigbee', description),
      };
    });
}
