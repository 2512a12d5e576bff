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
  const sound = all.filter(({ quirk }) => !quirk);
  const tally = (lines) => `${lines.filter(({ frame, ours }) => frame === ours).length} of ${lines.length}`;
  t.comment(
    `${tally(sound.filter(({ frame }) => frame))} frames equal, ${tally(sound.filter(({ frame }) => !frame))} refusals refused, ${all.length - sound.length} quirks aside`,
  );
  t.strictSame(
    sound.filter(({ frame, ours }) => frame !== ours),
    [],
  );
});
