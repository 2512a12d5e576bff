import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { nameOfCode } from '#dist/drivers/evohome/codec/messages/index';
import { readJsonLines, reference } from './data.js';
import { decodeLines } from './our-codec.js';

const UNKNOWN_MEANING = /^message_|unknown|^hvac_4e|puzzle|no name/;
const names = Object.fromEntries(
  [...fs.readFileSync(reference('ramses/README.md'), 'utf8').matchAll(/\| ([\dA-F]{4}) \| ([a-z(][^|]*) (?=\|)/g)].map(
    ([, code, name]) => [code, name],
  ),
);

function isOrconMode({ line, payload: { exhaust_fan_speed: _speed, ...rest }, ours }) {
  return line.includes(' 31D9 004 ') && isDeepStrictEqual(rest, ours);
}

t.test('real frames decode as ramses_rf decodes them', async (t) => {
  const packets = readJsonLines('ramses/packets.jsonl');
  const decoded = await decodeLines(
    t,
    packets.map(({ line }) => line),
  );
  const head = ({ line, verb, code, src, dst }) => [line, verb, code, src, dst].join();
  t.strictSame(decoded.map(head), packets.map(head));

  const compared = packets.map((packet, n) => ({ ...packet, ours: decoded[n].payload }));
  const understood = compared.filter(({ code }) => !UNKNOWN_MEANING.test(names[code]));
  const different = understood.filter(({ payload, ours }) => !isDeepStrictEqual(payload, ours));
  const share = 1 - different.length / understood.length;
  t.comment(
    `${understood.length - different.length} of ${understood.length} understood frames are equal (${(100 * share).toFixed(2)} %)`,
  );
  t.ok(share >= 0.99);
  t.strictSame(
    different.filter((packet) => !isOrconMode(packet)),
    [],
    'the manual explains every kind of difference',
  );
  t.strictSame(
    compared.filter(({ code, line, ours }) => UNKNOWN_MEANING.test(names[code]) && !line.endsWith(` ${ours.hex}`)),
    [],
    'the rest passes through as hex',
  );
  t.strictSame(
    Object.entries(names).filter(([code, name]) => name !== '(no name)' && name !== nameOfCode(code)),
    [],
  );
});
