import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { MESSAGES } from '#dist/drivers/evohome/codec/messages/index';
import { finished, hearthgate } from '../support/process.js';
import { readJsonLines } from './data.js';

t.test('real frames decode as ramses_rf decodes them', async (t) => {
  const packets = readJsonLines('ramses/packets.jsonl');
  const { stdout } = await finished(
    hearthgate(t, ['decode', 'evohome'], { input: packets.map(({ line }) => line).join('\n') }),
  );
  const decoded = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const head = ({ line, verb, code, src, dst }) => [line, verb, code, src, dst].join();
  t.strictSame(decoded.map(head), packets.map(head));

  const understood = packets
    .map((packet, n) => ({ ...packet, ours: decoded[n].payload }))
    .filter(({ code }) => MESSAGES[code]);
  const different = understood.filter(({ payload, ours }) => !isDeepStrictEqual(payload, ours));
  t.comment(`${understood.length - different.length} of ${understood.length} understood frames are equal`);
  t.strictSame(
    different.map(({ line, payload, ours }) => `${line} ${JSON.stringify(payload)} ${JSON.stringify(ours)}`),
    [],
  );
});
