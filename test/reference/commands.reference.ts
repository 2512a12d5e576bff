import t from 'tap';
import { readJsonLines } from './data.js';
import { frameOrNull } from './our-codec.js';

t.test('named commands give the frames of ramses_rf, and are refused where it refuses', async (t) => {
  const all = readJsonLines('ramses/commands.jsonl').map((line) => ({ ...line, ours: frameOrNull(line.command) }));
  const comparable = all.filter(({ quirk }) => !quirk);
  const countEqual = (lines) => `${lines.filter(({ frame, ours }) => frame === ours).length} of ${lines.length}`;
  t.comment(
    `${countEqual(comparable.filter(({ frame }) => frame))} frames equal, ${countEqual(comparable.filter(({ frame }) => !frame))} refusals refused, ${all.length - comparable.length} quirks aside`,
  );
  t.strictSame(
    comparable.filter(({ frame, ours }) => frame !== ours),
    [],
  );
});
