import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { pipePair } from './basics.js';
import { launch } from './process.js';

const CHILD = fileURLToPath(new URL('gateway-child.js', import.meta.url));

/**
 * A gateway process whose time is the manual clock of the test, and whose sticks are simulators in the test. The two
 * processes take turns. The test sends `{now, events, within}`: the gateway's date, what has happened, and how far the
 * gateway may move its clock. The gateway answers `{took, events}` as soon as it has anything to tell.
 */
export class GatewayProcess {
  readonly log = [];
  /** By path: a simulator. A path that is in `unplugged` cannot be opened. */
  readonly sticks;
  readonly unplugged = new Set();
  /** How far the gateway's date is ahead of the hardware's. */
  clockError = 0;
  readonly #t;
  readonly #clock;
  readonly #folder;
  /** By the number of the connection: `{path, pipe}`. */
  readonly #links = new Map();
  #program;
  #events = [];
  #hasStopped = false;

  constructor(t, clock, folder, sticks) {
    this.#t = t;
    this.#clock = clock;
    this.#folder = folder;
    this.sticks = sticks;
  }

  get isRunning() {
    return this.#program !== undefined;
  }

  isConnected(path) {
    return [...this.#links.values()].some((link) => link.path === path);
  }

  async start() {
    const options = { stdio: ['ignore', 'pipe', 'pipe', 'ipc'], serialization: 'advanced' };
    this.#program = launch(this.#t, process.execPath, [CHILD, this.#folder], options);
    this.#hasStopped = false;
    this.#events = [{ type: 'start' }];
    await this.advance(0);
  }

  async kill() {
    const program = this.#program;
    this.#program = undefined;
    await program.stop('SIGKILL');
    for (const { pipe } of this.#links.values()) pipe.removeAllListeners().destroy();
    this.#links.clear();
  }

  async stop() {
    this.#events.push({ type: 'stop' });
    while (!this.#hasStopped) await this.advance(100);
    await this.kill();
  }

  set(device, values) {
    this.#events.push({ type: 'set', device, values });
  }

  /** The stick at this path sends these bytes. */
  receive(path, data) {
    for (const [id, link] of this.#links) if (link.path === path) this.#events.push({ type: 'data', id, data });
  }

  unplug(path) {
    this.unplugged.add(path);
    for (const link of this.#links.values()) if (link.path === path) link.pipe.destroy();
  }

  async advance(ms) {
    const clock = this.#clock;
    if (!this.isRunning) return clock.advance(ms);
    const end = clock.elapsed() + ms;
    do {
      const within = Math.min(end, clock.nextAt) - clock.elapsed();
      const answer = await this.#exchange({
        now: clock.now() + this.clockError,
        events: this.#events.splice(0),
        within,
      });
      await clock.advance(answer.took);
      for (const event of answer.events) this.#handle(event);
      await clock.settle();
    } while (clock.elapsed() < end || this.#events.length > 0);
  }

  async #exchange(message) {
    const program = this.#program;
    const answered = new AbortController();
    const answer = once(program.child, 'message', answered);
    const failure = once(program.child, 'close', answered).then(() => {
      throw new Error(`the gateway has exited:\n${program.stderr}`);
    });
    program.child.send(message);
    const [result] = await Promise.race([answer, failure]).finally(() => answered.abort('answered'));
    return result;
  }

  #handle({ type, id, path, data, text }) {
    if (type === 'log') this.log.push(`${new Date(this.#clock.now()).toISOString()} ${text}`);
    if (type === 'stopped') this.#hasStopped = true;
    if (type === 'data') this.#links.get(id)?.pipe.write(Buffer.from(data));
    if (type === 'close') this.#links.get(id)?.pipe.destroy();
    if (type === 'dial') this.#connect(id, path);
  }

  #connect(id, path) {
    if (this.unplugged.has(path)) {
      this.#events.push({ type: 'missing', id });
      return;
    }
    const { near, far } = pipePair();
    this.#links.set(id, { path, pipe: near });
    this.#events.push({ type: 'opened', id });
    near.on('data', (data) => this.#events.push({ type: 'data', id, data }));
    near.on('close', () => {
      this.#links.delete(id);
      this.#events.push({ type: 'close', id });
    });
    this.sticks[path].attach(far);
  }
}
