import { createHash } from 'node:crypto';
import fc from 'fast-check';
import t from 'tap';
import { framingsIn } from '#dist/drivers/zigbee/codec/framings';
import { zigbee } from '#dist/drivers/zigbee/index';
import { testProperty } from '../../support/basics.js';
import { ashFrame, GREETINGS, zstackFrame } from './greetings.js';

t.test('each kind of firmware is recognised by one frame', async (t) => {
  for (const [framing, bytes] of Object.entries(GREETINGS)) t.strictSame(framingsIn(bytes), [framing]);
});

t.test('a Z-Stack is recognised by two reports, even after a stray start byte', async (t) => {
  const report = zstackFrame(2, 5, 0xc0, [9]);
  t.notOk(zigbee.serial.recognises(report));
  t.ok(zigbee.serial.recognises(Buffer.concat([Buffer.from([0xfe, 0xf0]), report, report])));
});

t.test('an echo of the gateway’s own requests is no Zigbee stick', async (t) => {
  const requests = [zstackFrame(1, 1, 1, []), ashFrame(0xc0, [])];
  for (const request of requests) t.strictSame(framingsIn(Buffer.concat([request, request])), []);
});

testProperty(
  t,
  'noise is no Zigbee stick',
  fc.property(fc.string(), (seed) => {
    const noise = createHash('shake128', { outputLength: 1024 }).update(seed).digest();
    return !zigbee.serial.recognises(noise);
  }),
  200,
);

t.test('a run of any one byte is no Zigbee stick', async (t) => {
  const bytes = Array.from({ length: 256 }, (_, byte) => byte);
  t.strictSame(
    bytes.filter((byte) => zigbee.serial.recognises(Buffer.alloc(300, byte))),
    [],
  );
});
