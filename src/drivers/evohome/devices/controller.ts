import { MINUTE } from '../../../core/clock.js';
import { Rejection } from '../../../core/errors.js';
import { diagnostic, type Feature, sensor } from '../../../core/feature.js';
import { choice, heatDemand, signal, until } from '../../../core/vocabulary.js';
import { ENDLESS_MODES, SYSTEM_MODES } from '../codec/messages/heating.js';
import { polling } from '../question.js';
import { CONTROLLER_SILENCE, endOf, HONEYWELL, type Kind, plain, readBoilerDemand, timeOf } from './kind.js';

const FEATURES: readonly Feature[] = [
  { kind: 'setting', channels: [choice('mode', 'Mode', SYSTEM_MODES)] },
  sensor(until),
  sensor(heatDemand),
  diagnostic(signal),
];

export const controller: Kind = {
  describe: ({ address, topology }) => ({
    model: 'Controller',
    manufacturer: HONEYWELL,
    name: 'Controller',
    features: FEATURES,
    silence: CONTROLLER_SILENCE,
    learned: topology.learned(address),
  }),

  reads: {
    '2E04': (fields) => ({ mode: plain(fields.system_mode), until: timeOf(fields.until) }),
    '3150': readBoilerDemand,
  },

  polls: ({ address }) => polling(address, { '2E04': 5 * MINUTE }),

  async set({ now }, values, dialogue) {
    const end = values.until === undefined ? undefined : endOf(values.until, now);
    const system_mode = values.mode ?? plain((await dialogue.read('2E04')).system_mode);
    if (system_mode === null) throw new Rejection('the mode of the controller is not known, so give one.');
    if (end && ENDLESS_MODES.includes(String(system_mode)))
      throw new Rejection(`the mode ${system_mode} takes no until.`);
    await dialogue.write('2E04', { system_mode, until: end ?? null, ends: end !== undefined }, [
      'system_mode',
      'until',
    ]);
  },
};
