import t from 'tap';
import { Rejection } from '#dist/core/errors';
import { frameOfCommand } from '#dist/drivers/evohome/codec/commands/index';
import { formatFrame } from '#dist/drivers/evohome/codec/frame';
import { readJsonLines } from './data.js';

function frameOrNull(command) {
  try {
    return formatFrame(frameOfCommand(command));
  } catch (error) {
    if (error instanceof Rejection) return null;
    throw error;
  }
}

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
