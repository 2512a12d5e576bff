import { diagnostic, sensor, type Values } from '../../../core/devices/feature.js';
import { action, choice, setpoint, temperature, yesNo } from '../../../core/devices/vocabulary.js';
import type { Model } from '../catalogue/index.js';
import type { Facts } from '../codec/channel-fields.js';
import { type Kind, pick } from './device-kind.js';

const OUTPUTS_BYTE = 4;

/** By their bit, counted from 1 as in the frames of the thermostat's sub-address. */
export function outputsOf({ messages }: Model): Map<number, string> {
  const fields = Object.entries(messages.thermostat?.fields ?? {}).filter(([, { byte }]) => byte === OUTPUTS_BYTE);
  return new Map(fields.map(([name, { bits }]) => [(bits?.[0] ?? 0) + 1, name]));
}

export function readThermostat(facts: Facts, model: Model, state: Values): Values {
  const values = pick(facts, 'temperature', 'setpoint', 'mode', 'preset', ...outputsOf(model).values());
  const coarse = facts.coarse_temperature;
  // Half degrees must not replace the finer value that rounds down to them.
  if (
    typeof coarse === 'number' &&
    (typeof state.temperature !== 'number' || Math.floor(state.temperature * 2) / 2 !== coarse)
  )
    values.temperature = coarse;
  const { heater, cooler } = { ...state, ...values };
  if (typeof heater === 'boolean') values.action = heater ? 'heating' : cooler ? 'cooling' : 'idle';
  return values;
}

export const thermostat: Kind = {
  model: 'Thermostat',
  features: ({ module }) => [
    {
      kind: 'thermostat',
      channels: [
        temperature,
        { ...setpoint, writable: true, min: 0, max: 40, step: 0.5 },
        choice('mode', 'Mode', ['heat', 'cool']),
        choice('preset', 'Preset', ['comfort', 'day', 'night', 'safe']),
        action,
      ],
    },
    ...[...outputsOf(module.model).values()].map((name) => {
      const label = name.replace('_', ' ').replace(/^./, (letter) => letter.toUpperCase());
      return name.startsWith('alarm')
        ? diagnostic(yesNo(name, label, 'problem'))
        : sensor(yesNo(name, label, 'running'));
    }),
  ],
  /** A mode or a preset brings a setpoint of its own, so they go first. */
  async set(_subject, { mode, preset, setpoint }, talk) {
    if (mode) await talk.change(`mode_${mode}`, {}, { mode });
    if (preset) await talk.change(`preset_${preset}`, {}, { preset });
    if (typeof setpoint === 'number')
      await talk.change('set_setpoint', { setpoint }, { setpoint: Math.round(setpoint * 2) / 2 });
    return undefined;
  },
};
