import fs from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { makeFolder } from './basics.js';
import { freePort, launch } from './process.js';

/** Debian's Mosquitto on loopback, with nothing kept from one start to the next. */
export async function startMosquitto(t, lines = ['allow_anonymous true']) {
  const port = await freePort();
  const file = join(makeFolder(), 'mosquitto.conf');
  const basics = [`user ${userInfo().username}`, 'set_tcp_nodelay true', `listener ${port} 127.0.0.1`];
  let program;
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    async start(settings = lines) {
      fs.writeFileSync(file, [...basics, ...settings, ''].join('\n'));
      program = launch(t, 'mosquitto', ['-c', file], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
      await program.prints(/mosquitto version \S+ running/);
    },
    signal: (name) => program.child.kill(name),
    stop: () => program.stop(),
  };
  await broker.start();
  return broker;
}
