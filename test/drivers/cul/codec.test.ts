import fc from 'fast-check';
import t from 'tap';
import { wallTime } from '#dist/core/time/local-time';
import { readSymbols, writeV3 } from '#dist/drivers/cul/codec/intertechno';
import { readLine } from '#dist/drivers/cul/codec/line';
import { costOf, fieldsOf, hexOf, TYPE, temperaturePayload, timePayload } from '#dist/drivers/cul/codec/max';
import { cul } from '#dist/drivers/cul/index';
import { testProperty } from '../../support/basics.js';

/** The MAX! frames are from the tests of MaxCul-Python, by maufl and contributors. */
const LINES = {
  Z0F00046016489C0000000019011E009732: {
    src: '16489C',
    signal: -49,
    payload: { mode: 'manual', valve: 1, setpoint: 15, temperature: 15.1 },
  },
  Z0C250442016F69039EA50028CC28: { src: '016F69', dst: '039EA5', payload: { setpoint: 20, temperature: 20.4 } },
  Z0E250202039EA5016F6900011904283C: {
    type: 'ack',
    counter: 0x25,
    payload: { accepted: true, mode: 'manual', valve: 4, setpoint: 20 },
  },
  Z0B370630035BCC00CF400010EA: { src: '035BCC', signal: -85, payload: { open: false } },
  Z0B37000200CF40035BCC000035: { type: 'ack', dst: '035BCC', payload: { accepted: true } },
  Z0B01003001997700000000021C: { dst: '000000', payload: { open: true } },
  Z0FFA050300CF40039EA500110A57E21534: { payload: { time: '2017-12-10T23:34:21' } },
  Z170004000E016C000000001001A04B455130393932343736: {
    type: 'ping',
    signal: null,
    payload: { kind: 'radiator', firmware: '1.0', serial: 'KEQ0992476' },
  },
  Z0B0100011234560E016C0000: { type: 'pong', src: '123456' },
  Z0A000A030E016C12345600: { type: 'time', data: '' },
  Zs0BB900401234560B3554004B: { dst: '0B3554', payload: { mode: 'manual', setpoint: 5.5 } },
  Z0EB902020B3554123456000119000B: { payload: { mode: 'manual', valve: 0, setpoint: 5.5 } },
  i10515532: { code: '0F00FF0FFFFF', signal: -49 },
  i10515432: { address: '0F00FF0FFF', action: 'F0' },
  is0F00FF0FFFFF: { action: 'FF', signal: null },
  '21  900': { credit: 900 },
  'V 1.49 CUL868': { version: '1.49 CUL868' },
  LOVF: { error: 'LOVF' },
};

t.test('each known line reads as its source describes it', async (t) => {
  for (const [line, expected] of Object.entries(LINES)) t.hasStrict(cul.decode(line), expected, line);
  for (const line of ['ZERR3', 'LENERR']) t.equal(readLine(line).kind, 'error');
  for (const line of ['Z0F0004', 'i10615532', 'ih1234']) t.throws(() => cul.decode(line));
  t.equal(costOf(temperaturePayload('manual', 5.5)), 109);
});

t.test('an outlet may be given by its code, its switches or its dials', async (t) => {
  const spellings = {
    'it/0f00ff0fff': 'it/0F00FF0FFF',
    'it/10110-B': 'it/0F00FF0FFF',
    'it/A1': 'it/000000000F',
    'it/C2': 'it/0F00F0000F',
    'it/p16': 'it/FFFFFFFF0F',
    'it/00000000000000000000000101 0 0011': 'it/v3/5/3',
    'max/0a1b2c': 'max/0A1B2C',
  };
  for (const [input, address] of Object.entries(spellings)) t.equal(cul.address.parse(input), address);
  for (const input of ['it/Q1', 'it/A17', 'it/v3/67108864/0', 'it/0F00FF0FF', 'it/0F00FF0FFF\nB01', 'max/000000'])
    t.notOk(cul.address.safeParse(input).success, input);
});

testProperty(
  t,
  'a self-learning code reads back',
  fc.property(
    fc.nat(2 ** 26 - 1),
    fc.nat(15),
    fc.oneof(fc.constantFrom('ON', 'OFF'), fc.nat(15)),
    (id, unit, action) => {
      const code = readSymbols(writeV3(id, unit, action));
      return code.id === id && code.unit === unit && (code.level ?? code.state) === action;
    },
  ),
);

testProperty(
  t,
  'a time and an end of holiday read back',
  fc.property(fc.date({ min: new Date(2001, 0), max: new Date(2063, 0), noInvalidDate: true }), (date) => {
    const { time } = fieldsOf({ type: TYPE.time, payload: timePayload(date) });
    const { until } = fieldsOf({ type: TYPE.set_temperature, payload: temperaturePayload('holiday', 17, date) });
    return time === wallTime(date.getTime()) && until === time.slice(0, 14) + (date.getMinutes() < 30 ? '00' : '30');
  }),
);

testProperty(
  t,
  'any frame reads back, and any payload gives only real values',
  fc.property(
    fc.constantFrom(...Object.values(TYPE)),
    fc.uint8Array({ maxLength: 18 }),
    fc.boolean(),
    fc.string(),
    (type, bytes, isWall, noise) => {
      const digits = hexOf({
        counter: 1,
        flags: 0,
        type,
        src: 'ABCDEF',
        dst: '000001',
        group: 0,
        payload: Buffer.from(bytes),
      });
      const { frame } = readLine(`Z${digits}32`);
      return (
        hexOf(frame) === digits &&
        !/NaN|undefined/.test(Object.values(fieldsOf(frame, isWall)).join()) &&
        Boolean(readLine(`Z${noise}`).kind && readLine(`i${noise}`).kind)
      );
    },
  ),
  2000,
);
