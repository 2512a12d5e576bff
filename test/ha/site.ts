import { isDeepStrictEqual } from 'node:util';
import { DRIVERS } from '#dist/cli/drivers';
import { systemClock } from '#dist/core/clock';
import { serve } from '#dist/simulators/simulator';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { hearthgate } from '../support/process.js';
import { Watcher } from '../support/watcher.js';
import { HomeAssistant } from './home-assistant.js';

/** The demo house, the built gateway, Mosquitto and Home Assistant. */
export async function openSite(t) {
  const broker = await startMosquitto(t);
  const ha = new HomeAssistant(t, broker.port);
  await ha.start();
  const [simulators, ports] = [{}, []];
  for (const [driver, { simulate, demo }] of Object.entries(DRIVERS)) {
    simulators[driver] = await simulate(systemClock);
    const stick = await serve(simulators[driver], 0);
    t.teardown(() => stick.close());
    ports.push({ ...demo, driver, path: `tcp://127.0.0.1:${stick.port}` });
  }
  const folder = makeFolder({ 'gateway.yaml': JSON.stringify({ mqtt: { url: broker.url }, ports }) });
  const run = () => hearthgate(t, ['run', '--data', folder]);
  const site = { broker, ha, simulators, folder, run, watcher: await Watcher.connect(t, broker.url), gateway: run() };
  await eventually(
    () => ports.every(({ id }) => site.watcher.last('hearthgate/devices')?.some(({ port }) => port === id)),
    { within: 90_000 },
  );
  return site;
}

/** Asserts that something comes to be so, and shows how it last was if it does not. */
export async function becomes(t, read, wanted, name, within = 60_000) {
  let found;
  const isSo = async () => {
    found = await read();
    return isDeepStrictEqual(found, wanted);
  };
  await eventually(isSo, { within, between: () => new Promise((resolve) => setTimeout(resolve, 100)) }).catch(() => {});
  t.strictSame(found, wanted, name);
}
