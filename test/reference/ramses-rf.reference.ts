import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { COMMAND_DIFFERENCES, RENAMED_COMMANDS } from './command-differences.js';
import { readJsonLines } from './data.js';
import { decodeLines, frameOrNull } from './our-codec.js';
import { PAYLOAD_DIFFERENCES, RENAMED_KEYS } from './payload-differences.js';
import { askRamsesRf, checkDifferences } from './ramses-rf.js';

// The first run installs ramses_rf.
t.setTimeout(600_000);

const FAN = { fan_id: '32:100080', src_id: '37:100081' };
/** The commands that the reference data does not have. */
const MORE_COMMANDS = [
  ...['auto', 'on', 'off'].map((bypass_mode) => ({ command: 'set_bypass_position', ...FAN, bypass_mode })),
  { command: 'set_bypass_position', ...FAN, bypass_position: 0.5 },
  { command: 'get_fan_param', ...FAN, param_id: '31' },
  { command: 'put_outdoor_temp', dev_id: '17:100001', temperature: -3.5 },
  { command: 'put_weather_temp', dev_id: '17:100001', temperature: 7.5 },
  { command: 'put_co2_level', dev_id: '37:100001', co2_level: 803 },
  { command: 'put_indoor_humidity', dev_id: '32:100001', indoor_humidity: 0.55 },
  { command: 'put_presence_detected', dev_id: '37:100001', presence_detected: true },
  { command: 'put_actuator_state', dev_id: '13:100001', modulation_level: 1 },
];

/** Keys that begin with `_` are private to ramses_rf, and are left out. */
function withOurKeys(code, element) {
  const entries = Object.entries(element).filter(([key]) => !key.startsWith('_'));
  return Object.fromEntries(
    entries.map(([key, value]) => [RENAMED_KEYS[`${code} ${key}`] ?? RENAMED_KEYS[key] ?? key, value]),
  );
}

/** Both values of every key that either decoder gives. A list of one element counts as that element. */
function valuesOf({ line, verb, code, payload }, { result, error }) {
  const ourElements = [payload].flat();
  const theirElements = [result ?? { error }].flat().map((element) => withOurKeys(code, element));
  return Array.from({ length: Math.max(ourElements.length, theirElements.length) }).flatMap((_, index) => {
    const ourElement = ourElements[index] ?? {};
    const theirElement = theirElements[index] ?? {};
    const keys = Object.keys({ ...ourElement, ...theirElement });
    return keys.map((key) => ({ line, verb, code, key, ours: ourElement[key], theirs: theirElement[key], ourElement }));
  });
}

function requestOf({ command, ctl_id, otb_id, dev_id, fan_id, src_id, ...data }) {
  const dst = ctl_id ?? otb_id ?? dev_id ?? fan_id;
  return {
    action: RENAMED_COMMANDS[command] ?? command,
    src: src_id ?? (command.startsWith('put_') || fan_id ? dst : '18:000730'),
    dst,
    data: Object.fromEntries(Object.entries(data).map(([key, value]) => [key.replace(/_idx$/, '_index'), value])),
  };
}

const isDifferent = ({ ours, theirs }) => !isDeepStrictEqual(ours, theirs);

t.test('real frames decode as the current ramses_rf decodes them', async (t) => {
  const lines = readJsonLines('ramses/packets.jsonl').map(({ line }) => line);
  const understood = (await decodeLines(t, lines)).filter(({ payload }) => payload.hex === undefined);
  const answers = await askRamsesRf(
    t,
    understood.map(({ line }) => ({ line })),
  );
  const values = understood.flatMap((packet, index) => valuesOf(packet, answers[index]));
  const shared = values.filter(({ ours, theirs }) => ours !== undefined && theirs !== undefined);
  const equal = shared.length - shared.filter(isDifferent).length;
  t.comment(`${understood.length} understood frames: ${equal} of the ${shared.length} values that both give are equal`);
  t.ok(equal >= 0.99 * shared.length);
  checkDifferences(t, values.filter(isDifferent), PAYLOAD_DIFFERENCES);
});

t.test('named commands give the frames of the current ramses_rf', async (t) => {
  const commands = [...readJsonLines('ramses/commands.jsonl'), ...MORE_COMMANDS.map((command) => ({ command }))];
  const answers = await askRamsesRf(
    t,
    commands.map(({ command }) => requestOf(command)),
  );
  const differences = commands
    .map((line, index) => ({ ...line, ours: frameOrNull(line.command), theirs: answers[index].result ?? null }))
    .filter(isDifferent);
  t.comment(`${commands.length - differences.length} of ${commands.length} commands give the same frame or refusal`);
  checkDifferences(t, differences, COMMAND_DIFFERENCES);
});
