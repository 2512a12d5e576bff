import { z } from 'zod';
import { sensor } from '#dist/core/devices/feature';
import { action, amount, heatDemand, occupancy, setpoint, until } from '#dist/core/devices/vocabulary';
import { Failure } from '#dist/core/errors';
import { isoTime } from '#dist/core/time/local-time';
import { Rig, schemaOf } from './rig.js';

const state = { name: 'state', label: 'State', type: 'switch', writable: true };

/** By the start of an address. */
const KINDS = {
  valve: [{ kind: 'thermostat', channels: [{ ...setpoint, writable: true, min: 12, max: 30 }] }, sensor(heatDemand)],
  zone: [{ kind: 'thermostat', channels: [{ ...setpoint, writable: true, heldBy: { until: 'never' } }, until] }],
  room: [sensor(heatDemand), sensor(action)],
  timed: [{ kind: 'switch', channels: [state] }],
  relay: [{ kind: 'switch', channels: [state] }],
  light: [{ kind: 'light', channels: [state] }],
  motion: [sensor(occupancy), sensor(amount('illuminance', 'Illuminance'))],
};

const LEASES = {
  timed: { state: { hold: (values, { inMs }) => ({ ...values, timer: inMs / 1000 }), release: { state: 'OFF' } } },
  zone: { setpoint: { hold: (values, { at }) => ({ ...values, until: isoTime(at) }), release: { until: null } } },
};

export function schemaWith(devices, rules) {
  return schemaOf(Object.fromEntries(devices.map((device) => [device.split(',')[0], device])), 'bus') + rules;
}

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
    return RuleRig.open(t, { schema: schemaWith(devices, rules), after: 1000, ...options });
  }

  simulate() {}

  get usualPort() {
    return { id: 'bus', driver: 'plain' };
  }

  parts() {
    const describe = () => (address) => {
      const [kind] = address.split('_');
      const features = this.options.unknown?.has(address) ? [] : KINDS[kind];
      return { model: 'Plain', name: address, features, offlineAfterMs: 1e12, leases: LEASES[kind] };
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
        if (delay) await new Promise((resolve) => context.clock.after(delay, resolve));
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
