import { Mk8900Simulator } from '#dist/simulators/mk8900/index';
import { START } from '../../support/clock.js';
import { withMorePorts } from '../../support/more-ports.js';
import { Rig } from '../../support/rig.js';

/** The rig's clock is the true time, and the host's clock starts at 1970. */
export class ClockRig extends withMorePorts(Rig) {
  constructor(t, options) {
    const hostClock = (clock) => ({
      now: clock.elapsed,
      elapsed: clock.elapsed,
      after: (ms, action) => clock.after(ms, action),
    });
    super(t, { more: () => ({}), settings: { time_source: 'rtc' }, hostClock, ...options });
  }

  simulate() {
    this.clock.jump(Date.parse(this.options.at ?? '2026-01-15T20:00:47+01:00') - START);
    return new Mk8900Simulator(this.clock);
  }

  get usualPort() {
    return { id: 'rtc', driver: 'mk8900' };
  }

  get timeErrorMs() {
    return Math.abs(this.gateway.clock.now() - this.clock.now());
  }
}
