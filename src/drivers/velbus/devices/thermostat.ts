import { diagnostic, type Values } from '../../../core/devices/feature.js';
import { action, choice, setpoint, temperature, yesNo } from '../../../core/devices/vocabulary.js';
import type { Model } from '../catalogue/index.js';
import type { ChannelFields } from '../codec/channel-fields.js';
import { type DeviceKind, labelOf, pickScalars } from './device-kind.js';

const OUTPUTS_BYTE = 4;

/** The names of the outputs, by bit. Bits count from 1, as in the frames of the thermostat's sub-address. */
export function thermostatOutputs({ messages }: Model): Map<number, string> {
  const fields = Object.entries(messages.thermostat?.fields ?? {}).filter(([, { byte }]) => byte === OUTPUTS_BYTE);
  return new Map(fields.map(([name, { bits }]) => [(bits?.[0] ?? 0) + 1, name]));
}

export function readThermostat(fields: ChannelFields, model: Model, state: Values): Values {
  const values = pickScalars(fields, 'temperature', 'setpoint', 'mode', 'preset', ...thermostatOutputs(model).values());
  const coarse = fields.coarse_temperature;
  // The coarse temperature is in half degrees. It must not replace a finer temperature that rounds down to it.
  const known = state.temperature;
  const hasFinerValue = typeof known === 'number' && known !== coarse && Math.floor(known * 2) / 2 === coarse;
  if (typeof coarse === 'number' && !hasFinerValue) values.temperature = coarse;
  const { heater, cooler } = { ...state, ...values };
  const reportsOutput = 'heater' in values || 'cooler' in values;
  if (reportsOutput && typeof heater === 'boolean') values.action = heater ? 'heating' : cooler ? 'cooling' : 'idle';
  return values;
}

export const thermostat: DeviceKind = {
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
    ...[...thermostatOutputs(module.model).values()].map((name) =>
      diagnostic(yesNo(name, labelOf(name), name.startsWith('alarm') ? 'problem' : 'running')),
    ),
  ],
  /** A new mode or preset also changes the setpoint, so the setpoint is sent last. */
  async set(_device, { mode, preset, setpoint }, transaction) {
    if (mode) await transaction.sendAndConfirm(`mode_${mode}`, {}, { mode });
    if (preset) await transaction.sendAndConfirm(`preset_${preset}`, {}, { preset });
    if (typeof setpoint === 'number')
      await transaction.sendAndConfirm('set_setpoint', { setpoint }, { setpoint: Math.round(setpoint * 2) / 2 });
    return undefined;
  },
};
