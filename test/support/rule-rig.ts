import { z } from 'zod';
import { sensor } from '#dist/core/devices/feature';
import { amount, heatDemand, occupancy, setpoint } from '#dist/core/devices/vocabulary';
import { Failure } from '#dist/core/errors';
import { Rig, schemaOf } from './rig.js';

const state = { name: 'state', label: 'State', type: 'switch', writable: true };

/** By the start of an address. */
const KINDS = {
  valve: [{ kind: 'thermostat', channels: [{ ...setpoint, writable: true, min: 12, max: 30 }] }, sensor(heatDemand)],
  relay: [{ kind: 'switch', channels: [state] }],
  light: [{ kind: 'light', channels: [state] }],
  motion: [sensor(occupancy), sensor(amount('illuminance', 'Illuminance'))],
};

/** A bus whose devices have only the common channels, for tests that need exact control of what a device does. */
export class RuleRig extends Rig {
  /** Each command that a device executed. */
  readonly executed: { at: number; address: string; values: object }[] = [];
  readonly unresponsive = new Set();
  /** How long a device takes to execute a command. */
  delay = () => 0;
  context;

  /**
   * `devices` are named after their kind, as `valve_1`, with any more keys of their entries.
   * Those in the set `options.unknown` have no features yet.
   */
  static with(t, devices, rules, options = {}) {
    const entries = devices.map((device) => [device.split(',')[0], device]);
    return RuleRig.open(t, { schema: schemaOf(Object.fromEntries(entries), 'bus') + rules, after: 1000, ...options });
  }

  simulate() {}

  get usualPort() {
    return { id: 'bus', driver: 'plain' };
  }

  parts() {
    const describe = () => (address) => {
      const features = this.options.unknown?.has(address) ? [] : KINDS[address.split('_')[0]];
      return { model: 'Plain', name: address, features, offlineAfterMs: 1e12 };
    };
    const createPort = (context) => ({
      setEntries() {},
      start: () => {
        this.context = context;
        context.setStatus({ status: 'online' });
      },
      async stop() {},
      set: async (address, values, command) => {
        command.markSent();
        const delay = this.delay();
        if (delay) await new Promise((resolve) => this.clock.after(delay, resolve));
        if (this.unresponsive.has(address)) throw new Failure('it did not answer.');
        this.executed.push({ at: this.clock.elapsed(), address, values });
        context.report(address, values);
        return 'confirmed';
      },
    });
    const driver = {
      portOptions: { path: z.string() },
      entryOptions: {},
      address: z.string(),
      addressScope: () => 'global',
      describe,
      createPort,
    };
    this.options.drivers = [['plain', async () => driver]];
    return super.parts(this.options.settings);
  }

  async report(address, values, thenWait = 10) {
    this.context.report(address, values);
    await this.clock.advance(thenWait);
  }

  /** The commands that were executed since the last call. */
  takeCommands() {
    return this.executed.splice(0).map(({ address, values }) => `${address} ${Object.values(values)}`);
  }
}
