import fc from 'fast-check';
import t from 'tap';
import { recogniseDriver } from '#dist/app/drivers';
import { testProperty } from '../support/basics.js';
import { LOADED_DRIVERS, noise } from '../support/wrong-sticks.js';

const LOADERS = new Map(LOADED_DRIVERS);
const text = (line) => Buffer.from(`\r\n${line}\r\n`);
const SAMPLES = {
  evohome: ['# evofw3 0.7.3', '# ramses_esp 0.4.9', '045  I --- 04:100001 --:------ 01:100000 3150 002 0064'].map(text),
  velbus: [Buffer.from('0ffb1e07ff18af18021822b704', 'hex')],
  cul: ['V 1.49 CUL868', '? (!V is unknown) Use one of A B C', 'i14551532'].map(text),
  mk8900: [text('!14:5608.10.15+2718')],
};
const someNoise = (most) => fc.tuple(fc.nat(), fc.nat(most)).map(([seed, length]) => noise(seed, length));

for (const [name, samples] of Object.entries(SAMPLES)) {
  testProperty(
    t,
    `only ${name} recognises its frames, with noise around them`,
    fc.asyncProperty(someNoise(200), fc.constantFrom(...samples), someNoise(200), async (...parts) => {
      const bytes = Buffer.concat(parts);
      const other = await recogniseDriver(LOADERS, bytes, name);
      return other === undefined && (await recogniseDriver(LOADERS, bytes, undefined)) === name;
    }),
    30,
  );
}

testProperty(
  t,
  'no driver recognises noise',
  fc.asyncProperty(someNoise(4096), async (bytes) => (await recogniseDriver(LOADERS, bytes, undefined)) === undefined),
  50,
);
