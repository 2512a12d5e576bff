import type { Device } from '../../core/devices/device.js';
import type { Topics } from '../mqtt/topics.js';
import type { Options } from './options.js';
import type { PortSchema } from './port-schema.js';

/** The name of the channel that an entity shows, by the suffix of its unique id. */
type ChannelsBySuffix = Readonly<Record<string, string>>;

const ROOM_SENSOR: ChannelsBySuffix = {
  temperature_temperature: 'temperature',
  device_battery_battery_level: 'battery',
};
const DEMAND: ChannelsBySuffix = { heat_demand_heat_demand: 'heat_demand' };

const CHANNELS_BY_DEVICE_TYPE: Readonly<Record<string, ChannelsBySuffix>> = {
  '02': DEMAND,
  '04': { ...ROOM_SENSOR, ...DEMAND, window_state_window_open: 'window_open' },
  '07': { dhw_temp_temperature: 'temperature', device_battery_battery_level: 'battery' },
  '10': {
    actuator_state_flame_on: 'flame',
    actuator_state_ch_active: 'heating',
    actuator_state_dhw_active: 'hot_water',
    actuator_state_modulation_level: 'modulation',
    boiler_setpoint_setpoint: 'setpoint',
    heat_demand_domain_fc_ufh_heat_demand: 'heat_demand',
    opentherm_msg_boiler_water_temperature_value: 'flow_temperature',
    opentherm_msg_return_water_temperature_value: 'return_temperature',
    opentherm_msg_ch_water_pressure_value: 'pressure',
    opentherm_msg_relative_modulation_level_value: 'modulation',
    opentherm_msg_fault_flags_description: 'fault_text',
    opentherm_msg_fault_flags_value_lb: 'fault_code',
  },
  '13': { ...DEMAND, actuator_state_modulation_level: 'state' },
  '34': ROOM_SENSOR,
};

/** Entity configs, by what follows the prefix in their unique ids. `undefined` if the channel is missing. */
type Components = Record<string, object | undefined>;

interface DiscoveryDevice {
  readonly name: string;
  readonly isAwaitingLabels?: boolean;
  readonly components: Components;
}

/** The devices and entities that evoGateway would have for this schema. */
export class DiscoveryDevices {
  readonly #options: Options;
  readonly #portSchema: PortSchema;
  readonly #topics: Topics;

  constructor(options: Options, portSchema: PortSchema, topics: Topics) {
    this.#options = options;
    this.#portSchema = portSchema;
    this.#topics = topics;
  }

  /** By the device's identifier in Home Assistant. */
  byIdentifier(): Record<string, DiscoveryDevice> {
    const portSchema = this.#portSchema;
    const { id_prefix: prefix, gateway_name } = this.#options;
    const controller = portSchema.device(portSchema.controller ?? '');
    const hotWater = portSchema.device(`${portSchema.controller}/HW`);
    const devices: Record<string, DiscoveryDevice> = {
      [prefix]: {
        name: gateway_name,
        components: {
          system_mode: this.#channelEntity(controller, 'mode'),
          relay_demand_domain_f9_dhw: this.#channelEntity(controller, 'heating_valve_demand'),
          relay_demand_domain_fa_radiators: this.#channelEntity(hotWater, 'heat_demand'),
          relay_demand_domain_fc_ufh: this.#channelEntity(controller, 'boiler_demand'),
        },
      },
    };
    for (const { address, sensor, hotwater_valve } of portSchema.entries) {
      const device = portSchema.device(address);
      if (!device) continue;
      const add = (id: string, components: Components): void => {
        devices[`${prefix}_${id}`] = {
          name: `${gateway_name}: ${device.name}`,
          isAwaitingLabels: device.isAwaitingLabels,
          components,
        };
      };
      const zone = address.slice(10);
      if (device === hotWater) {
        add('zone_HW', {
          dhw: this.#hotWaterClimate(device),
          dhw_relay_active: this.#channelEntity(portSchema.device(String(hotwater_valve)), 'state'),
          dhw_battery: this.#channelEntity(portSchema.device(String(sensor)), 'battery'),
        });
      } else if (zone) {
        add(`zone_${zone}`, {
          [`zone_${zone}`]: this.#climate(device),
          [`zone_${zone}_heat_demand`]: this.#channelEntity(device, 'heat_demand'),
        });
      } else {
        const id = address.replace(':', '_');
        const channels = Object.entries(CHANNELS_BY_DEVICE_TYPE[address.slice(0, 2)] ?? {});
        const components = channels.map(([suffix, name]) => [`${id}_${suffix}`, this.#channelEntity(device, name)]);
        add(id, Object.fromEntries(components));
      }
    }
    return devices;
  }

  #availability({ id }: Device): object {
    return {
      availability: [{ topic: this.#topics.status }, { topic: this.#topics.device(id, 'availability') }],
      availability_mode: 'all',
    };
  }

  #channelEntity(device: Device | undefined, name: string): object | undefined {
    const channel = device?.channels.find((each) => each.name === name);
    if (!device || !channel) return undefined;
    const { label, type, unit, quantity, values } = channel;
    const base = {
      name: label,
      state_topic: this.#topics.device(device.id, 'state'),
      value_template: `{{ value_json.${name} }}`,
      device_class: quantity,
      ...this.#availability(device),
    };
    if (type === 'enum')
      return {
        platform: 'select',
        ...base,
        options: values,
        command_topic: this.#topics.device(device.id, `set/${name}`),
      };
    if (type === 'boolean') return { platform: 'binary_sensor', ...base, payload_on: 'True', payload_off: 'False' };
    if (type === 'switch') return { platform: 'binary_sensor', ...base };
    return {
      platform: 'sensor',
      ...base,
      unit_of_measurement: unit,
      state_class: type === 'number' ? 'measurement' : undefined,
    };
  }

  #climate(device: Device): object {
    const state = this.#topics.device(device.id, 'state');
    const { min, max, step } = device.channels.find(({ name }) => name === 'setpoint') ?? {};
    return {
      platform: 'climate',
      name: null,
      current_temperature_topic: state,
      current_temperature_template: '{{ value_json.temperature }}',
      temperature_state_topic: state,
      temperature_state_template: '{{ value_json.setpoint }}',
      temperature_command_topic: this.#topics.device(device.id, 'set/setpoint'),
      min_temp: min,
      max_temp: max,
      temp_step: step,
      temperature_unit: 'C',
      // Existing automations expect a zone that is always in "heat".
      modes: ['heat'],
      mode_state_topic: state,
      mode_state_template: 'heat',
      ...this.#availability(device),
    };
  }

  #hotWaterClimate(device: Device): object {
    return {
      ...this.#climate(device),
      modes: ['heat', 'auto', 'off'],
      mode_state_template: "{{ 'heat' if value_json.mode == 'on' else value_json.mode }}",
      mode_command_topic: this.#topics.device(device.id, 'set/mode'),
      mode_command_template: "{{ 'on' if value == 'heat' else value }}",
      // Without these, `climate.turn_on` would keep the hot water on permanently.
      power_command_topic: this.#topics.device(device.id, 'set/mode'),
      payload_on: 'auto',
      payload_off: 'off',
    };
  }
}
