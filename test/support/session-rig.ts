import { setTimeout } from 'node:timers/promises';
import { RetainedCommands } from '#dist/outputs/mqtt/retained-commands';
import { Session } from '#dist/outputs/mqtt/session';
import { eventually, recordingLog } from './basics.js';
import { ManualClock } from './clock.js';

/** One session under the base topic `gw`, with a device list of 6,000 bytes, a state and a discovery topic. */
export class SessionRig {
  readonly clock = new ManualClock();
  readonly log = recordingLog();
  readonly commands: string[] = [];
  readonly session;

  constructor(t, url, access = {}) {
    const retained = new RetainedCommands({ load: () => ({}), save() {} }, this.clock, this.log);
    const status = { topic: 'gw/status', payload: (isOnline) => (isOnline ? 'online' : 'offline') };
    const session = new Session(status, { filters: ['gw/set/+', 'gw/request/+'], retained }, this.clock, this.log);
    for (const filter of ['gw/set/+', 'gw/request/+']) {
      session.subscribe(filter, (payload) => this.commands.push(String(payload)));
    }
    session.own('gw/state/+');
    session.allowStaleTopicRemoval();
    session.publishRetained('gw/devices', 'd'.repeat(6000));
    session.publishRetained('gw/state/lounge', 'warm');
    session.publishRetained('ha/lounge/config', 'c'.repeat(900));
    session.connect({ url, clientId: 'gateway', ...access });
    this.session = session;
    t.teardown(() => session.close());
  }

  get warnings() {
    return this.log.lines.filter((line) => line.startsWith('warn'));
  }

  lines(pattern) {
    return this.log.lines.filter((line) => pattern.test(line));
  }

  /** Lets both the clock and the sockets run, and gives the first line that matches. */
  logs(pattern, step = 250) {
    return eventually(() => this.lines(pattern)[0], { between: () => this.#step(step) });
  }

  async run(ms) {
    const end = this.clock.elapsed() + ms;
    while (this.clock.elapsed() < end) await this.#step(Math.max(1000, ms / 100));
  }

  async #step(ms) {
    await this.clock.advance(ms);
    await setTimeout(1);
  }
}
