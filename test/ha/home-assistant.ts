import { once } from 'node:events';
import { join } from 'node:path';
import WebSocket from 'ws';
import { makeFolder } from '../support/basics.js';
import { freePort, launch, ROOT } from '../support/process.js';
import { pythonWith } from '../support/python.js';

export const VERSION = process.env.HEARTHGATE_HA_VERSION ?? '2026.12.2';

/** By version, the libraries that its integrations need. Each pin is from an integration's manifest. */
const LIBRARIES = {
  // A later pycares breaks this version's resolver.
  '2025.4.4': ['pycares==4.5.0'],
  '2026.12.2': [
    'hassil==3.13.1',
    'home-assistant-intents==2026.12.1',
    'gazetteer-matcher==1.1.0',
    'aiohasupervisor==0.11.0',
    'numpy==2.3.2',
    'PyTurboJPEG==1.8.3',
  ],
};
if (!LIBRARIES[VERSION]) throw new Error(`HEARTHGATE_HA_VERSION must be one of ${Object.keys(LIBRARIES)}`);
const PACKAGES = [`homeassistant==${VERSION}`, 'paho-mqtt==2.1.0', ...LIBRARIES[VERSION]];

/** These warnings measure the machine, and not the gateway. */
const SLOW_MACHINE = /^WARNING .*(Updating state for .* took [\d.]+ seconds|is taking over \d+ seconds)/;

/** A real Home Assistant, driven through its own APIs. */
export class HomeAssistant {
  readonly folder = makeFolder();
  readonly #runs = [];
  readonly #pendingById = new Map();
  readonly #t;
  readonly #brokerPort;
  #port;
  #token;
  #socket;
  #id = 0;

  constructor(t, brokerPort) {
    this.#t = t;
    this.#brokerPort = brokerPort;
  }

  /** The warnings and errors of all its runs. */
  get log() {
    return this.#runs
      .flatMap(({ stderr }) => stderr.split('\n'))
      .filter((line) => /^(WARNING|ERROR|CRITICAL) /.test(line) && !SLOW_MACHINE.test(line));
  }

  /** `moreConfig` names more components to set up, each with its settings. */
  async start(moreConfig = {}) {
    this.#port = await freePort();
    const args = [join(ROOT, 'test/ha/launch.py'), this.folder, String(this.#port), String(this.#brokerPort)];
    const run = launch(this.#t, pythonWith(...PACKAGES), [...args, JSON.stringify(moreConfig)], { cwd: this.folder });
    this.#runs.push(run);
    [, this.#token] = await run.prints(/^token (\S+)\n/m, 120_000);
    this.#socket = new WebSocket(`ws://127.0.0.1:${this.#port}/api/websocket`).on('error', () => {});
    await once(this.#socket, 'message');
    this.#socket.send(JSON.stringify({ type: 'auth', access_token: this.#token }));
    await once(this.#socket, 'message');
    this.#socket.on('message', (data) => {
      const message = JSON.parse(data);
      this.#pendingById.get(message.id)?.(message);
    });
  }

  stop() {
    this.#socket.close();
    return this.#runs.at(-1).stop();
  }

  async send(type, fields = {}) {
    const id = ++this.#id;
    this.#socket.send(JSON.stringify({ id, type, ...fields }));
    const { success, result, error } = await new Promise((resolve) => this.#pendingById.set(id, resolve));
    if (!success) throw new Error(`${type} ${JSON.stringify(fields)}: ${error.message}`);
    return result;
  }

  /** Returns the list that its events are added to. */
  async subscribe(type, fields) {
    const events = [];
    const id = this.#id + 1;
    await this.send(type, fields);
    this.#pendingById.set(id, ({ event }) => events.push(event));
    return events;
  }

  post(path, body) {
    return this.request('POST', path, body);
  }

  async request(method, path, body) {
    const headers = { authorization: `Bearer ${this.#token}` };
    const response = await fetch(`http://127.0.0.1:${this.#port}${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    return JSON.parse((await response.text()) || '{}') ?? {};
  }

  call(entity_id, service, service_data = {}) {
    return this.send('call_service', { domain: entity_id.split('.')[0], service, service_data, target: { entity_id } });
  }

  /** The entities of the MQTT integration, each with its state, device and area. */
  async entities() {
    const registries = ['entity', 'device', 'area'].map((name) => this.send(`config/${name}_registry/list`));
    const [entities, devices, areas, states] = await Promise.all([...registries, this.send('get_states')]);
    return entities
      .filter(({ platform }) => platform === 'mqtt')
      .map(({ id: registryId, entity_id, unique_id, device_id, disabled_by, entity_category }) => {
        const device = devices.find(({ id }) => id === device_id);
        const { state, attributes } = states.find((each) => each.entity_id === entity_id) ?? {
          state: 'unavailable',
          attributes: {},
        };
        return {
          entity_id,
          unique_id,
          registryId,
          isDisabled: disabled_by !== null,
          entity_category,
          state,
          attributes,
          device,
          area: areas.find(({ area_id }) => area_id === device?.area_id)?.name,
        };
      });
  }

  async say(text, language = 'en') {
    return (await this.send('conversation/process', { language, text })).response;
  }

  async entity(entity_id) {
    return (await this.send('get_states')).find((each) => each.entity_id === entity_id);
  }
}
