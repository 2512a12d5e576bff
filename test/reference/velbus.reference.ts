import fs from 'node:fs';
import t from 'tap';
import { MODELS } from '#dist/drivers/velbus/catalogue/index';
import { Framer } from '#dist/drivers/velbus/codec/frame';
import { decodeLine } from '#dist/drivers/velbus/decode';
import { readProject } from '#dist/importers/velbuslink/project';
import { reference } from './data.js';

const read = (name) => fs.readFileSync(reference(`velbus/${name}`), 'utf8');
const pir = (fields) => ['VMBPIRM', 'status', fields];
const edges = (fields) => ['VMB6IN', 'edges', { pressed: [], released: [], long_pressed: [], ...fields }];

/** One item for each capture, from its note: the module type, the message and its fields, or else the number of frames. */
const EXPECTED = [
  ['VMB2PBN', 'module_type', { type: 0x18, serial: 0xaf18, map: 2, build: 1822 }],
  ['VMCM3', 'module_type', { type: 0x3f, serial: 0xcb83, map: 2, build: 1913 }],
  pir({ closed: [1], light_level: 643 }),
  pir({ closed: [1], light_level: 699 }),
  pir({ closed: [2, 8], light_level: 35 }),
  pir({ closed: [1, 7, 8], light_level: 1023, program: 'summer', interval: 10 }),
  pir({ closed: [1, 7, 8], light_level: 1023 }),
  pir({ closed: [2], light_level: 451 }),
  pir({ closed: [2, 7], light_level: 215 }),
  ['VMBPIR-20', 'light', { light_level: 984 }],
  ['VMBDALI-20', 'status', { on: [], on_9: [], on_65: [], on_73: [], program: 'summer', mode: 3 }],
  ['VMBGP4', 'thermostat', { preset: 'safe', hold: 'run', auto_send: true, coarse_temperature: 25.5, setpoint: 5 }],
  edges({ pressed: [1] }),
  edges({ released: [1] }),
  ['VMB8PBU', 'led_off', { leds: [1] }],
  ['VMB8PBU', 'led_off', { leds: [1] }],
  ['VMB8PBU', 'led_on', { leds: [4] }],
  ['VMB8PBU', 'led_off', { leds: [2] }],
  edges({ pressed: [5] }),
  edges({ long_pressed: [5] }),
  edges({ released: [5] }),
  ['VMB4RYLD', 'status', { channel: 1, on: true, led: 0x20, seconds_left: 61 }],
  ...[2, 1, 1, 0, 0, 1, 0, 0],
];

t.test('every captured frame reads as described', async (t) => {
  const rows = read('captures.txt').match(/^\w.*/gm);
  t.equal(rows.length, EXPECTED.length);
  for (const [n, [, digits, , note]] of rows.map((row) => row.split(' | ')).entries()) {
    if (typeof EXPECTED[n] === 'number') {
      const framer = new Framer();
      t.equal([...framer.take(Buffer.from(digits, 'hex')), ...framer.flush()].length, EXPECTED[n], note);
      continue;
    }
    const [model, message, fields] = EXPECTED[n];
    const [found] = decodeLine(`${model} ${digits}`);
    t.equal(found.message, message, note);
    t.strictSame(found.fields, { ...found.fields, ...fields }, note);
  }
});

t.test('the catalogue has the maker’s ids and names', async (t) => {
  t.strictSame(
    MODELS.map(({ id, name }) => [id, name]),
    [...read('README.md').matchAll(/^\| (0x\w\w) \| ([\w-]+)/gm)].map(([, id, name]) => [Number(id), name]),
  );
});

t.test('a real project imports whole, and each name is in its module’s memory', async (t) => {
  const xml = read('demo.vlp');
  const { entries, notes } = readProject(xml);
  const modules = entries.map(({ entry }) => entry).filter(({ address }) => !address.includes('/'));
  t.equal(modules.length, 32);
  t.strictSame(notes, []);
  let count = 0;
  for (const { address, model, names } of modules) {
    const { memory } = MODELS.find(({ name }) => name === model);
    t.equal(
      names !== null,
      Boolean(memory?.names?.length),
      `${model} at ${address} has names if its memory map has names`,
    );
    const [, digits] = new RegExp(`<Module [^>]*address="${address.slice(2)}.*?<Memory>(.*?)<`, 's').exec(xml);
    const text = Buffer.from(digits, 'hex').toString('latin1');
    for (const name of Object.values(names ?? {})) {
      t.ok(/^[\p{L}\p{N}\p{P} ]+$/u.test(name) && text.includes(name), name);
      count++;
    }
  }
  t.comment(`${entries.length} devices, and ${count} channel names`);
});
