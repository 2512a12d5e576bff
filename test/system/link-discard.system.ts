/** What the operating system does with unsent bytes when a link closes. The far end does not read until then. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { TLSSocket } from 'node:tls';
import t from 'tap';
import { dialEsp } from '#dist/drivers/evohome/radio/esp';
import { createDial } from '#dist/link/dial';
import { Link } from '#dist/link/link';
import { eventually, makeFolder } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';
import { launch } from '../support/process.js';

const COMMAND = 'the late command';
const CONNACK = Buffer.from([0x20, 2, 0, 0]);
const folder = makeFolder();
execFileSync('openssl', 'req -x509 -newkey rsa:2048 -nodes -subj /CN=stick -keyout key -out cert'.split(' '), {
  cwd: folder,
  stdio: 'ignore',
});
const identity = { key: fs.readFileSync(join(folder, 'key')), cert: fs.readFileSync(join(folder, 'cert')) };

async function listen(t, scheme, wrap = (socket) => socket) {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const accepted = once(server, 'connection').then(([socket]) => wrap(socket).on('error', () => {}));
  return {
    path: `${scheme}://127.0.0.1:${server.address().port}`,
    // More than the receiver's buffers take, and less than the sender's.
    fillerBytes: 600_000,
    stall: async () => (await accepted).pause(),
    async readRest() {
      const socket = await accepted;
      let received = '';
      socket.on('data', (chunk) => {
        received += chunk;
      });
      socket.resume();
      await eventually(() => socket.destroyed);
      return received;
    },
  };
}

async function serialPort(t) {
  const path = join(makeFolder(), 'ttyUSB0');
  const socat = launch(t, 'socat', ['-u', `pty,raw,echo=0,link=${path}`, '-']);
  await eventually(() => fs.existsSync(path));
  return {
    path,
    fillerBytes: 6000,
    stall: () => socat.child.kill('SIGSTOP'),
    async readRest() {
      socat.child.kill('SIGCONT');
      await eventually(() => socat.stdout);
      await setTimeout(300);
      return socat.stdout;
    },
  };
}

const FAR_ENDS = {
  tcp: (t) => listen(t, 'tcp'),
  tls: (t) => listen(t, 'tls', (socket) => new TLSSocket(socket, { isServer: true, ...identity })),
  mqtt: (t) => listen(t, 'mqtt', (socket) => socket.once('data', () => socket.write(CONNACK))),
  serial: serialPort,
};

const CLOSES = {
  'an ordinary close sends': { close: (_link, pipe) => pipe.destroy(), isDelivered: true, only: ['tcp', 'tls'] },
  'a reset discards': { close: (link) => link.reset('it has stalled'), isDelivered: false },
  'a clean stop discards': { close: (link) => link.stop(), isDelivered: false },
};

for (const [kind, openFarEnd] of Object.entries(FAR_ENDS)) {
  for (const [name, { close, isDelivered, only }] of Object.entries(CLOSES)) {
    if (only && !only.includes(kind)) continue;
    t.test(`${kind}: ${name} the unsent bytes`, async (t) => {
      const farEnd = await openFarEnd(t);
      const clock = new ManualClock();
      const pipe = await (kind === 'mqtt'
        ? dialEsp(`${farEnd.path}/18:100009`, new AbortController().signal)
        : createDial(folder, clock)(farEnd.path, 115_200));
      const link = new Link(
        { path: farEnd.path, watchdog: 0 },
        { clock, dial: async () => pipe, count() {} },
        { opened: () => () => {}, closed() {} },
      );
      link.start();
      await farEnd.stall();
      await setTimeout(100);
      link.write('x'.repeat(farEnd.fillerBytes));
      link.write(COMMAND);
      await setTimeout(200);
      close(link, pipe);
      await setTimeout(200);
      t.equal((await farEnd.readRest()).includes(COMMAND), isDelivered);
    });
  }
}
