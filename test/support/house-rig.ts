import { openGateway } from '#dist/app/service';
import { pipePair } from './basics.js';
import { Rig } from './rig.js';

/** A rig with further sticks. `more` gives them for a clock, by port id, as `[driver, simulator, options]`. */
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
      const parts = await this.parts(this.options.settings);
      const dial = async (path, ...rest) => {
        if (!this.more[path]) return parts.dial(path, ...rest);
        const { near, far } = pipePair();
        this.more[path][1].attach(far);
        return near;
      };
      this.running = openGateway({ ...parts, dial, clock: this.options.hostClock?.(this.clock) ?? this.clock });
      this.gateway.start();
      await this.started?.();
    }
  };
}
