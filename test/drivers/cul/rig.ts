import { BUILDS, CulSimulator, DEMO_MAX } from '#dist/simulators/cul/index';
import { Rig, schemaOf } from '../../support/rig.js';

/** A rig with a simulated CUL. The option `devices` lists its MAX! devices. */
export class CulRig extends Rig {
  simulate() {
    return new CulSimulator(this.clock, this.options.build ?? BUILDS.nano868, this.options.devices ?? []);
  }

  get usualPort() {
    return { id: 'radio', driver: 'cul' };
  }

  get frames() {
    return this.sent.map(({ line }) => line.trim()).filter((line) => line.startsWith('Zs'));
  }
}

/** One paired MAX! device of each kind. Each has reported its state. */
export async function openPairedRig(t) {
  const schema = schemaOf(Object.fromEntries(DEMO_MAX.map(({ id, kind }) => [kind, `max/${id}`])), 'radio');
  const rig = await CulRig.open(t, {
    schema,
    devices: DEMO_MAX.map((plan) => ({ ...plan, pairedTo: '123456' })),
    port: { max_address: '123456' },
  });
  for (const device of rig.simulator.devices) device.report();
  await rig.clock.advance(10);
  return rig;
}
