import fs from 'node:fs';
import { eventually } from './basics.js';
import { hearthgate, launch } from './process.js';

/** Starts `hearthgate simulate`, and gives its `tcp://` path. */
export async function simulatedStick(t, driver = 'evohome') {
  return (await hearthgate(t, ['simulate', driver, '--listen', '0']).prints(/tcp:\S+/))[0];
}

/** Makes `path` a serial port with that stick behind it. Stopping the result unplugs it. */
export async function plugIn(t, stick, path) {
  const socat = launch(t, 'socat', [`pty,raw,echo=0,link=${path}`, `${stick.replace('//', '')},nodelay`]);
  await eventually(() => fs.existsSync(path));
  return socat;
}
