import fs from 'node:fs';
import { LOADERS } from '#dist/app/drivers';
import { makeLog } from '#dist/app/logger';
import { untilStopped } from '#dist/app/signals';
import { runWith } from '#dist/cli/run';
import { type Fault, InvalidFile } from '#dist/config/fault';
import { checkSettings } from '#dist/config/settings';
import { Failure } from '#dist/core/errors';
import type { Problem } from '#dist/core/scalars';
import { systemClock } from '#dist/core/time/clock';
import { waitForBroker } from './supervisor.js';

/** Where the Supervisor puts things. The variables are for running without one. */
const {
  HEARTHGATE_ADDON_OPTIONS: OPTIONS = '/data/options.json',
  HEARTHGATE_ADDON_FOLDER: FOLDER = '/config',
  HEARTHGATE_ADDON_SUPERVISOR: SUPERVISOR = 'http://supervisor',
  HEARTHGATE_ADDON_LISTEN: LISTEN = '0.0.0.0',
  HEARTHGATE_ADDON_INGRESS: INGRESS = '172.30.32.2',
} = process.env;

function readOptions(): unknown {
  const text = fs.readFileSync(OPTIONS, 'utf8');
  try {
    // A field that a person has cleared in the form arrives empty.
    return JSON.parse(text, (_key, value: unknown) => (value === '' || value === null ? undefined : value));
  } catch {
    // The parser's own message would quote the text, which may hold a password.
    throw new Failure(`${OPTIONS} is not JSON. Save the options again on the Configuration tab.`);
  }
}

function locate({ path, message }: Problem): Fault {
  const steps = path.map((step) => (typeof step === 'number' ? `number ${step + 1}` : String(step)));
  return { source: ['Configuration', ...steps].join(' > '), message };
}

export async function runAddon(token: string): Promise<number> {
  const { settings, drivers, faults } = await checkSettings(readOptions(), locate, process.env, LOADERS);
  if (!settings) throw new InvalidFile(faults);
  let { mqtt } = settings;
  if (mqtt.url === undefined) {
    const stopping = new AbortController();
    void untilStopped().then(() => stopping.abort());
    const broker = await waitForBroker({ url: SUPERVISOR, token }, systemClock, makeLog(settings), stopping.signal);
    if (!broker) return 0;
    mqtt = mqtt.username === undefined ? { ...mqtt, ...broker } : { ...mqtt, url: broker.url };
  }
  return runWith(
    { settings: { ...settings, mqtt, web: { ...settings.web, host: LISTEN, ingressPeer: INGRESS } }, drivers, faults },
    FOLDER,
    'Add your stick under Ports on the Configuration tab.',
  );
}
