import fs from 'node:fs';
import t from 'tap';
import { channelsOf, FAMILIES, MODELS } from '#dist/drivers/velbus/catalogue/index';
import { decode, encode } from '#dist/drivers/velbus/codec/message';
import { finished, hearthgate } from '../../support/process.js';
import { VelbusRig } from '../../support/velbus-rig.js';

const PAGE = 'docs/velbus-modules.md';

t.test('the catalogue prints as JSON, and the manual’s table is made from it', async (t) => {
  const { version, modules } = JSON.parse((await finished(hearthgate(t, ['catalogue', 'velbus']))).stdout);
  t.equal(version, 1);
  t.equal(modules.length, 92);
  t.equal(new Set(modules.map(({ name }) => name)).size, 92, 'each name is unique');
  t.hasStrict(
    modules.find(({ name }) => name === 'VMB4DC').messages.find(({ name }) => name === 'set_level'),
    { command: 7, priority: 'high', fields: [{ name: 'channel', byte: 2, size: 1, bits: [0, 8] }] },
  );

  const rows = modules.map(({ id, name, channels, features }) => {
    const words = features.map((each) => (channels[each] ? `${each} ×${channels[each].length}` : each));
    return `| ${id.toString(16).toUpperCase().padStart(2, '0')} | ${name} | ${words.join(', ').replaceAll('_', ' ')} |\n`;
  });
  const page = fs.readFileSync(PAGE, 'utf8').replace(/(?<=\| --- \|\n).*/s, rows.join(''));
  if (process.env.TAP_SNAPSHOT === '1') fs.writeFileSync(PAGE, page);
  t.equal(fs.readFileSync(PAGE, 'utf8'), page, 'run this file with --snapshot to write it again');
});

t.test('no message hides another of its family, or has a field beyond its end', async (t) => {
  const faults = Object.entries(FAMILIES).flatMap(([family, members]) =>
    Object.entries(members.messages)
      .filter(
        ([name, { length, fields }]) =>
          decode(members, encode(members, 1, name)).name !== name ||
          Object.values(fields).some(({ byte, size = 1 }) => byte + size - 1 > length),
      )
      .map(([name]) => `${family} ${name}`),
  );
  t.strictSame(faults, []);
});

t.test('every module is found and named, and takes each command that it offers', async (t) => {
  let nextSubAddress = 0x70;
  const bus = MODELS.map((model) => ({
    address: model.id,
    model: model.name,
    names: { [channelsOf(model, 'button', 'input')[0]]: 'First' },
    subs: model.thermostatSub && Array.from({ length: model.thermostatSub }, () => nextSubAddress++),
    initialState: model.family === 'dali' ? { 2: { device_type: 6 } } : {},
  }));
  const rig = await VelbusRig.open(t, { bus, after: 200_000 });
  const devices = rig.gateway.devices.all;
  t.strictSame(
    devices.filter(({ parent }) => !parent).map(({ model }) => model),
    MODELS.map(({ name }) => name),
  );
  t.strictSame(rig.inbox, []);

  const valuesToTry = ({ type, values, max }) =>
    type === 'enum'
      ? values.toReversed()
      : { switch: ['ON', 'OFF'], number: [Math.min(max, 40) - 1], text: ['Hello'], action: [true] }[type];
  const faults = [];
  // Of a module's outputs of one kind, only the last is tested.
  const samples = new Map(devices.map((device) => [device.address.slice(0, 5) + device.model, device]));
  for (const { id, address, channels } of samples.values()) {
    for (const channel of channels.filter(({ name, writable }) => writable && name !== 'transition')) {
      for (const value of valuesToTry(channel)) {
        const { error } = await rig.set(id, { [channel.name]: value });
        if (error) faults.push(`${address} ${channel.name} ${value}: ${error}`);
      }
    }
  }
  t.strictSame(faults, []);

  const isHarmful = (command) => [0xfc, 0xca, 0xb5].includes(command) || (command >= 0x60 && command <= 0x6a);
  t.notOk(
    rig.frames.some(({ data }) => isHarmful(data[0])),
    'nothing writes memory, an address or firmware',
  );
});
