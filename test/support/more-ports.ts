import { pipePair } from './basics.js';
import { Rig } from './rig.js';

/** A rig with further sticks. `more` returns them for a clock, by port id, as `[driver, simulator, options]`. */
export function withMorePorts(Base = Rig) {
  return class extends Base {
    more = this.options.more(this.clock);

    async start() {
      const ports = Object.entries(this.more).map(([id, [driver, , options]]) => ({
        id,
        driver,
        path: id,
        ...options,
      }));
      this.options.otherPorts = ports;
      await super.start();
    }

    dialOther(path) {
      if (!this.more[path]) return undefined;
      const { near, far } = pipePair();
      this.more[path][1].attach(far);
      return Promise.resolve(near);
    }
  };
}
