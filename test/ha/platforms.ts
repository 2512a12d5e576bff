/** For each platform: what an entity must show for a device's state, and the service calls to try on it. */
import mapObjIndexed from 'ramda/es/mapObjIndexed';

const lowerCaseState = (value) => (value === null ? 'unknown' : String(value).toLowerCase());
const onOff = (value) => (value === null ? 'unknown' : value === true || value === 'ON' ? 'on' : 'off');
const roundToTenth = (value) => (value === null ? null : Number(value.toFixed(1)));
const middle = (low, high) => Math.floor((low + high) / 2) + 1;

function heaterValues({ temperature, setpoint, mode }) {
  return {
    state: lowerCaseState(mode),
    current_temperature: roundToTenth(temperature),
    temperature: roundToTenth(setpoint),
  };
}

function setTemperature({ min_temp, max_temp }) {
  const temperature = middle(min_temp, max_temp);
  return ['set_temperature', { temperature }, { temperature }];
}

function channelValues(value, { type, unit }) {
  if (value === null) return { state: 'unknown' };
  if (type === 'object') return {};
  if (unit === 'L/h') return { unit_of_measurement: 'L/min' };
  if (type === 'time') return { state: new Date(value).toISOString().replace('.000Z', '+00:00') };
  return { state: String(value), unit_of_measurement: unit ?? undefined };
}

const ON_OFF_CALLS = [
  ['turn_on', {}, { state: 'on' }],
  ['turn_off', {}, { state: 'off' }],
];

/** A call is `[service, data, expected values]`. A platform's last call restores the original state. */
export const PLATFORMS = {
  climate: {
    expectedValues: (state) => ({
      ...heaterValues(state),
      preset_mode: 'preset' in state ? (state.preset ?? 'none') : undefined,
      hvac_action: state.action ?? undefined,
    }),
    calls: (attributes, _state, { channels }) => [
      setTemperature(attributes),
      ...(attributes.preset_modes ?? [])
        .filter((preset) => channels.some(({ name, values }) => name === 'preset' && values.includes(preset)))
        .toReversed()
        .map((preset_mode) => ['set_preset_mode', { preset_mode }, { preset_mode }]),
      ...attributes.hvac_modes.toReversed().map((hvac_mode) => ['set_hvac_mode', { hvac_mode }, { state: hvac_mode }]),
    ],
  },
  water_heater: {
    expectedValues: heaterValues,
    calls: (attributes) => [
      setTemperature(attributes),
      ...attributes.operation_list
        .toReversed()
        .map((mode) => ['set_operation_mode', { operation_mode: mode }, { state: mode }]),
    ],
  },
  switch: { expectedValues: (state, { name }) => ({ state: onOff(state[name]) }), calls: () => ON_OFF_CALLS },
  fan: {
    expectedValues: ({ state, mode }) => ({ state: onOff(state), preset_mode: mode }),
    calls: ({ preset_modes }) => [
      ...ON_OFF_CALLS.toReversed(),
      ['set_percentage', { percentage: 100 }, { preset_mode: 'high', percentage: 100 }],
      ['set_preset_mode', { preset_mode: preset_modes[1] }, { preset_mode: preset_modes[1] }],
    ],
  },
  light: {
    expectedValues: ({ state, brightness }) => ({
      state: onOff(state),
      ...(state === 'ON' && brightness && { brightness: Math.round(2.55 * brightness + 1e-9) }),
    }),
    calls: ({ supported_color_modes }) => [
      ...(supported_color_modes.includes('onoff')
        ? []
        : [['turn_on', { brightness_pct: 40, transition: 1 }, { state: 'on', brightness: 102 }]]),
      ...(supported_color_modes.includes('color_temp')
        ? [
            ['turn_on', { xy_color: [0.2, 0.6] }, { color_mode: 'xy', xy_color: [0.2, 0.6] }],
            ['turn_on', { color_temp_kelvin: 4000 }, { color_mode: 'color_temp', color_temp_kelvin: 4000 }],
          ]
        : []),
      ...ON_OFF_CALLS.toReversed(),
    ],
  },
  siren: {
    expectedValues: () => ({}),
    calls: () => [
      ['turn_on', { duration: 5 }],
      ['turn_off', {}],
    ],
  },
  cover: {
    expectedValues: ({ position }) => ({ current_position: position }),
    calls: () => [
      ['close_cover', {}, { state: 'closed' }],
      ['set_cover_position', { position: 30 }, { state: 'open', current_position: 30 }],
      ['stop_cover', {}],
      ['open_cover', {}, { state: 'open', current_position: 100 }],
    ],
  },
  event: { expectedValues: (_state, { values }) => ({ event_types: values }), calls: () => [] },
  number: {
    expectedValues: (state, channel) => channelValues(state[channel.name], channel),
    calls({ min, max, step }, state) {
      const wholeNumber = middle(min, Math.min(max, min + 200));
      const value = step > 1 ? wholeNumber - ((wholeNumber - min) % step) : wholeNumber;
      // A number that only starts something, such as a fan's boost, never has a value.
      if (state === 'unknown') return [['set_value', { value }]];
      return [value, Number(state)].map((each) => ['set_value', { value: each }, { state: String(each) }]);
    },
  },
  text: {
    expectedValues: (state, channel) => channelValues(state[channel.name], channel),
    calls: (_attributes, state) =>
      [/^\d\d:/.test(state) ? `${state.slice(0, 4)}1` : 'Test', state].map((value) => [
        'set_value',
        { value },
        { state: value },
      ]),
  },
  update: { expectedValues: () => ({ device_class: 'firmware' }), calls: () => [] },
  button: { expectedValues: () => ({}), calls: () => [['press', {}]] },
  select: {
    expectedValues: (state, { name }) => ({ state: state[name] === 'none' ? '(none)' : (state[name] ?? 'unknown') }),
    calls: ({ options }, state) =>
      options.toReversed().map((option) => ['select_option', { option }, state !== 'unknown' && { state: option }]),
  },
  sensor: { expectedValues: (state, channel) => channelValues(state[channel.name], channel), calls: () => [] },
  binary_sensor: {
    expectedValues: (state, { name }) => ({ state: onOff(name === 'contact' ? !state[name] : state[name]) }),
    calls: () => [],
  },
};

/** The entity's values for the keys of `expected`. */
export function actualValues({ state, attributes }, expected) {
  return mapObjIndexed((_value, key) => (key === 'state' ? state : attributes[key]), expected);
}
