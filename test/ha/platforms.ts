/** For each platform: what an entity must show for a device's state, and the service calls to try on it. */

const word = (value) => (value === null ? 'unknown' : String(value).toLowerCase());
const onOff = (value) => (value === null ? 'unknown' : value === true || value === 'ON' ? 'on' : 'off');
const tenths = (value) => (value === null ? null : Number(value.toFixed(1)));
const middle = (low, high) => Math.floor((low + high) / 2) + 1;

function heater({ temperature, setpoint, mode }) {
  return { state: word(mode), current_temperature: tenths(temperature), temperature: tenths(setpoint) };
}

function setTemperature({ min_temp, max_temp }) {
  const temperature = middle(min_temp, max_temp);
  return ['set_temperature', { temperature }, { temperature }];
}

function reading(value, { type, unit }) {
  if (value === null) return { state: 'unknown' };
  if (type === 'object') return {};
  if (type === 'time') return { state: new Date(value).toISOString().replace('.000Z', '+00:00') };
  return { state: String(value), unit_of_measurement: unit ?? undefined };
}

const SWITCHING = [
  ['turn_on', {}, { state: 'on' }],
  ['turn_off', {}, { state: 'off' }],
];

/** A call is its service, its data, and what the entity then shows. The last of each leaves the house as it was. */
export const PLATFORMS = {
  climate: {
    shows: (state) => ({
      ...heater(state),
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
    shows: heater,
    calls: (attributes) => [
      setTemperature(attributes),
      ...attributes.operation_list
        .toReversed()
        .map((mode) => ['set_operation_mode', { operation_mode: mode }, { state: mode }]),
    ],
  },
  switch: { shows: (state, { name }) => ({ state: onOff(state[name]) }), calls: () => SWITCHING },
  fan: {
    shows: ({ state, mode }) => ({ state: onOff(state), preset_mode: mode }),
    calls: ({ preset_modes }) => [
      ...SWITCHING.toReversed(),
      ['set_preset_mode', { preset_mode: preset_modes[2] }, { preset_mode: preset_modes[2] }],
    ],
  },
  light: {
    shows: ({ state, brightness }) => ({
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
      ...SWITCHING.toReversed(),
    ],
  },
  siren: {
    shows: () => ({}),
    calls: () => [
      ['turn_on', { duration: 5 }],
      ['turn_off', {}],
    ],
  },
  cover: {
    shows: ({ position }) => ({ current_position: position }),
    calls: () => [
      ['close_cover', {}, { state: 'closed' }],
      ['set_cover_position', { position: 30 }, { state: 'open', current_position: 30 }],
      ['stop_cover', {}],
      ['open_cover', {}, { state: 'open', current_position: 100 }],
    ],
  },
  event: { shows: (_state, { values }) => ({ event_types: values }), calls: () => [] },
  number: {
    shows: (state, channel) => reading(state[channel.name], channel),
    calls: ({ min, max }, state) =>
      [middle(min, Math.min(max, min + 200)), Number(state)].map((value) => [
        'set_value',
        { value },
        { state: String(value) },
      ]),
  },
  text: {
    shows: (state, channel) => reading(state[channel.name], channel),
    calls: (_attributes, state) =>
      [/^\d\d:/.test(state) ? `${state.slice(0, 4)}1` : 'Test', state].map((value) => [
        'set_value',
        { value },
        { state: value },
      ]),
  },
  button: { shows: () => ({}), calls: () => [['press', {}]] },
  select: {
    shows: (state, { name }) => ({ state: state[name] === 'none' ? '(none)' : (state[name] ?? 'unknown') }),
    calls: ({ options }, state) =>
      options.toReversed().map((option) => ['select_option', { option }, state !== 'unknown' && { state: option }]),
  },
  sensor: { shows: (state, channel) => reading(state[channel.name], channel), calls: () => [] },
  binary_sensor: {
    shows: (state, { name }) => ({ state: onOff(name === 'contact' ? !state[name] : state[name]) }),
    calls: () => [],
  },
};

/** What an entity shows of the things that `wanted` names. */
export function shownOf({ state, attributes }, wanted) {
  return Object.fromEntries(Object.keys(wanted).map((key) => [key, key === 'state' ? state : attributes[key]]));
}
