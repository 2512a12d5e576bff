/**
 * A baseline: the least that any gateway on zigbee-herdsman and mqtt must do, with no converters, state or results.
 * The difference from Hearthgate's figures is Hearthgate's own cost. Usage: bare.js ZIGBEE_FOLDER STICK BROKER
 */
import fs from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { Controller, setLogger } from 'zigbee-herdsman';

const [folder, path, url] = process.argv.slice(2);
const network = JSON.parse(fs.readFileSync(join(folder, 'network.json'), 'utf8'));
const bytes = (digits) => [...Buffer.from(digits, 'hex')];

setLogger({ debug() {}, info() {}, warning() {}, error() {} });
const controller = new Controller({
  network: {
    panID: network.pan_id,
    extendedPanID: bytes(network.extended_pan_id),
    networkKey: bytes(network.key),
    channelList: [network.channel],
  },
  transport: { path, adapter: 'zstack' },
  adapter: { disableLED: false },
  databasePath: join(folder, 'database.db'),
  backupPath: join(folder, 'coordinator_backup.json'),
});
await controller.start();
const client = await connectAsync(url, { writeCache: false });
client.stream.setNoDelay(true);
controller.on('message', ({ device, data }) => client.publish(`bare/${device.ieeeAddr}`, JSON.stringify(data)));
client.on('message', (topic, payload) =>
  controller
    .getDeviceByIeeeAddr(topic.split('/')[1])
    .endpoints[0].command('genOnOff', JSON.parse(payload).state.toLowerCase(), {}),
);
await client.subscribeAsync('bare/+/set');
console.log('ready');
