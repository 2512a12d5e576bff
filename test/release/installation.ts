/** A gateway on a data folder, with simulated sticks and a broker. It is reached only through MQTT and HTTP. */
import type { Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Aedes } from 'aedes';
import { recordingLog } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';
import { Hardware, type Pairings } from './hardware.js';
import { startGateway } from './internals.js';
import { Loopback } from './loopback.js';

const STEP_MS = 100;
/** On the manual clock. It is longer than any command or request may take. */
const ANSWER_TIMEOUT_MS = 16 * 60_000;
/** On the real clock, for what waits on modules being loaded. */
const START_TIMEOUT_MS = 60_000;

interface Message {
  readonly topic: string;
  readonly payload: unknown;
  readonly retain: boolean;
}

function parsePayload(text: string) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export class Installation {
  readonly clock = new ManualClock();
  readonly log = recordingLog();
  /** All that the gateway has published. */
  readonly messages: Message[] = [];
  /** What the broker holds now, by topic. */
  readonly retained = new Map<string, unknown>();
  readonly hardware: Hardware;
  pageUrl: string;
  readonly #loopback = new Loopback(this.clock);
  readonly #sticks = new Map<string, Socket>();
  #areSticksAnswering = false;
  #isStopped = false;
  #broker;
  #gateway;

  constructor(pairings?: Pairings, startsAfterMs = 0) {
    this.clock.jump(startsAfterMs);
    this.hardware = new Hardware(this.clock, pairings);
  }

  /** The sticks accept a connection, but are silent until `connectSticks`. No time passes. */
  async start(folder: string) {
    const environment = { HEARTHGATE_MQTT_URL: await this.#startBroker(), HEARTHGATE_WEB_PORT: '0' };
    for (const [id, simulator] of Object.entries(this.hardware.simulators)) {
      const port = await this.#loopback.listen((socket) => {
        this.#sticks.set(id, socket);
        if (this.#areSticksAnswering) simulator.attach(socket);
      });
      environment[`HEARTHGATE_PORTS_${id.toUpperCase()}_PATH`] = `tcp://127.0.0.1:${port}`;
    }
    this.#gateway = await startGateway({ folder, environment, clock: this.clock, log: this.log });
    this.pageUrl = this.#gateway.pageUrl;
    await this.#waitForStart('hearthgate/status is online', () => this.retained.get('hearthgate/status') === 'online');
    for (const id of Object.keys(this.hardware.simulators)) {
      await this.#waitForStart(`port ${id} connects to its stick`, () => this.#sticks.has(id));
    }
  }

  async connectSticks() {
    this.#areSticksAnswering = true;
    for (const [id, socket] of this.#sticks) this.hardware.simulators[id].attach(socket);
    for (const id of this.#sticks.keys()) {
      const topic = `hearthgate/ports/${id}`;
      await this.#waitForStart(`${topic} is online`, () => this.retained.get(topic)?.status === 'online', STEP_MS);
    }
  }

  async stop() {
    if (this.#isStopped) return;
    this.#isStopped = true;
    if (this.#gateway) await this.clock.wait(this.#gateway.stop());
    this.hardware.stop();
    await new Promise((resolve) => this.#broker.close(resolve));
    this.#loopback.close();
  }

  /** The evohome stick receives a temperature from this sensor. */
  async receiveTemperature(sensor: string) {
    this.#sticks.get('heating').write(`060  I --- ${sensor} --:------ ${sensor} 30C9 003 0007D0\r\n`);
    await this.clock.advance(1000);
  }

  async publish(topic: string, content: unknown) {
    const payload = typeof content === 'string' ? content : JSON.stringify(content);
    await this.#loopback.settle();
    await new Promise((resolve) => this.#broker.publish({ topic, payload, qos: 0, retain: false }, resolve));
  }

  /** Returns the result. `leaf` is `set`, `get` or the like. */
  command(id: string, leaf: string, content: unknown) {
    return this.#exchange(`hearthgate/devices/${id}/${leaf}`, content, `hearthgate/devices/${id}/result`);
  }

  /** Returns the response. */
  request(name: string, fields: object) {
    return this.#exchange(`hearthgate/request/${name}`, fields, `hearthgate/response/${name}`);
  }

  async #exchange(topic: string, content: unknown, answerTopic: string) {
    const firstIndex = this.messages.length;
    await this.publish(topic, content);
    for (let waitedMs = 0; waitedMs < ANSWER_TIMEOUT_MS; waitedMs += STEP_MS) {
      await this.clock.advance(STEP_MS);
      const answer = this.messages.slice(firstIndex).find((message) => message.topic === answerTopic);
      if (answer) return answer.payload;
    }
    throw new Error(`${topic} got no answer on ${answerTopic}`);
  }

  async #waitForStart(expectation: string, check: () => boolean, stepMs = 0) {
    const deadline = performance.now() + START_TIMEOUT_MS;
    while (!check()) {
      if (performance.now() > deadline) throw new Error(`never happened: ${expectation}\n${this.log.lines.join('\n')}`);
      if (stepMs > 0) await this.clock.advance(stepMs);
      await setTimeout(20);
    }
    await this.#loopback.settle();
  }

  async #startBroker() {
    this.#broker = await Aedes.createBroker({
      authorizePublish: (_client, { topic, payload, retain }, done) => {
        this.#record(topic, String(payload), retain);
        done(null);
      },
    });
    const port = await this.#loopback.listen((socket) => this.#broker.handle(socket));
    return `mqtt://127.0.0.1:${port}`;
  }

  #record(topic: string, text: string, retain: boolean) {
    if (retain && text === '') {
      this.retained.delete(topic);
      return;
    }
    const payload = parsePayload(text);
    this.messages.push({ topic, payload, retain });
    if (retain) this.retained.set(topic, payload);
  }
}
