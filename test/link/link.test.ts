import fs from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { describePort } from '#dist/app/serial-ports';
import { MINUTE } from '#dist/core/time/clock';
import { evohome } from '#dist/drivers/evohome/index';
import { splitLines } from '#dist/link/lines';
import { withoutStamp } from '#dist/link/log-file';
import { listLinuxPorts } from '#dist/link/serial-list';
import { makeFolder, testProperty } from '../support/basics.js';
import { Rig } from '../support/rig.js';

const FRAME = '045  I --- 04:100001 --:------ 01:100000 3150 002 0064';

t.test('an unplugged stick is retried with back-off, logged once, and used again when it returns', async (t) => {
  const rig = await Rig.open(t);
  rig.isPlugged = false;
  rig.stick.destroy();
  await rig.clock.advance(5 * MINUTE);
  t.match(rig.port.status, {
    status: 'offline',
    detail: 'communication_error',
    message: /cannot open \/dev\/stick: No such file.*(serial port|plugged in)/,
  });
  t.notOk(rig.isAvailable('lounge'));
  t.equal(rig.dials, 1 + 4 + 9, 'after 2, 4, 8 and 16 s, and then every 30 s');
  t.equal(rig.log.lines.filter((line) => line.includes('cannot open')).length, 1);
  rig.isPlugged = true;
  await rig.clock.advance(MINUTE);
  t.equal((await rig.set('lounge', { setpoint: 20 })).status, 'confirmed');
  t.ok(rig.log.lines.includes('info heating: working again'));
});

t.test('a stick is reopened only when it has sent nothing for too long', async (t) => {
  const rig = await Rig.open(t, { port: { listen_only: true }, after: 15 * MINUTE });
  t.equal(rig.dials, 1);
  rig.stick.cork();
  await rig.clock.advance(11 * MINUTE);
  t.equal(rig.dials, 2);
  t.match(rig.log.lines.join(), /silent for 600 s/);
});

t.test('the packet log rotates, and every line of it decodes', async (t) => {
  const rig = await Rig.open(t, {
    port: { packet_log: true, packet_log_size: 2048, packet_log_files: 2 },
    after: 10 * MINUTE,
  });
  const folder = join(rig.folder, 'logs');
  t.strictSame(fs.readdirSync(folder), ['heating.log', 'heating.log.1', 'heating.log.2']);
  const log = fs.readFileSync(join(folder, 'heating.log.1'), 'utf8');
  t.ok(log.length <= 2048);
  t.match(log, /^2026-01-15T20:\d\d:\d\d\.\d{3}\+01:00 \d{3} /);
  t.ok(
    log
      .trim()
      .split('\n')
      .every((line) => evohome.decode(withoutStamp(line)).code),
  );
});

t.test('the timestamps in other tools’ logs are removed', async (t) => {
  const stamps = [
    '2026-01-15T20:00:00.123456 ',
    '2026-01-15 20:00:00.123+01:00 ',
    '20:00:00.123 ',
    '20:00:00.123 -> ',
    '2019-09-14 19:10:45: 1: ',
    '',
  ];
  for (const stamp of stamps) t.equal(withoutStamp(stamp + FRAME), FRAME);
});

t.test('serial ports are listed by their stable path, with the driver that their USB id suggests', async (t) => {
  const root = makeFolder({
    'sys/devices/usb/idVendor': '0403\n',
    'sys/devices/usb/idProduct': '6001\n',
    'sys/devices/usb/manufacturer': 'FTDI\n',
    'sys/devices/usb/interface/port/uevent': '',
    'sys/class/tty/ttyUSB0/dev': '',
    'sys/class/tty/ttyS0/type': '0\n',
    'sys/class/tty/ttyS0/device/uevent': '',
    'sys/class/tty/tty1/dev': '',
    'dev/ttyUSB0': '',
    'dev/ttyS0': '',
    'dev/serial/by-id/none': undefined,
  });
  fs.symlinkSync(join(root, 'sys/devices/usb/interface/port'), join(root, 'sys/class/tty/ttyUSB0/device'));
  fs.symlinkSync('../../ttyUSB0', join(root, 'dev/serial/by-id/usb-FTDI-port0'));
  t.strictSame(
    listLinuxPorts(root).map((port) => describePort(port, new Map([['evohome', evohome]]))),
    [`${root}/dev/serial/by-id/usb-FTDI-port0  (USB 0403:6001, FTDI, driver: evohome)`],
  );
});

const line = fc.oneof(
  fc.string({ minLength: 1 }),
  fc.integer({ min: 1020, max: 1030 }).map((length) => 'x'.repeat(length)),
  fc.constant('y'.repeat(5000)),
);
testProperty(
  t,
  'lines are reassembled from chunks of any size, and only a line over 1 KiB is dropped',
  fc.property(fc.array(line), fc.constantFrom('\n', '\r\n'), fc.integer({ min: 1, max: 3000 }), (lines, end, size) => {
    const received = [];
    const onChunk = splitLines({ line: (text) => received.push(text), overlong: () => received.push(null) });
    const bytes = Buffer.from(lines.map((text) => text + end).join(''));
    for (let at = 0; at < bytes.length; at += size) onChunk(bytes.subarray(at, at + size));
    return isDeepStrictEqual(
      received,
      lines.map((text) => (text.length > 1024 ? null : text)),
    );
  }),
);
