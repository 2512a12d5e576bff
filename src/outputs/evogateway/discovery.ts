/**
 * evoGateway's entities, under its own topics and unique ids, so that they keep their history. They read and
 * command our topics, which makes them work in every layout.
 */
import type { Device } from '../../core/devices/device.js';
import type { Session } from '../mqtt/session.js';
import type { Topics } from '../mqtt/topics.js';
import type { Options } from './options.js';
import type { Registry } from './registry.js';

/** The end of each unique id, with the channel that feeds it. */
type Ends = Readonly<Record<string, string>>;

const ROOM: Ends = { temperature_temperature: 'temperature', device_battery_battery_level: 'battery' };
const DEMAND: Ends = { heat_demand_heat_demand: 'heat_demand' };

const BY_TYPE: Readonly<Record<string, Ends>> = {
  '02': DEMAND,
  '04': { ...ROOM, ...DEMAND, window_state_window_open: 'window_open' },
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
  '34': ROOM,
};

type Components = Record<string, object | undefined>;

export class Discovery {
  readonly #options: Options;
  readonly #registry: Registry;
  readonly #session: Session;
  readonly #topics: Topics;
  #announced = new Set<string>();

  constructor(options: Options, registry: Registry, session: Session, topics: Topics) {
    this.#options = options;
    this.#registry = registry;
    this.#session = session;
    this.#topics = topics;
    // A device that is in the schema keeps what evoGateway announced, even while we know too little to replace it.
    const isOurs = new RegExp(`^${options.id_prefix}_(zone_(\\w\\w)|(\\d\\d)_(\\d{6}))$`);
    session.own(this.#topic('+'), ([id = '']) => {
      const [whole, , zone, type, number] = isOurs.exec(id) ?? [];
      return (
        whole !== undefined &&
        registry.controller !== undefined &&
        !registry.entry(zone ? `${registry.controller}/${zone}` : `${type}:${number}`)
      );
    });
  }

  update(): void {
    const before = this.#announced;
    this.#announced = new Set();
    for (const [id, [name, components]] of Object.entries(this.#cards())) {
      const present = Object.entries(components).flatMap(([end, component]) =>
        component ? [[end, { ...component, unique_id: `${this.#options.id_prefix}_${end}` }]] : [],
      );
      if (present.length === 0) continue;
      const device = {
        identifiers: [id],
        name,
        manufacturer: 'Honeywell evohome',
        via_device: id === this.#options.id_prefix ? undefined : this.#options.id_prefix,
      };
      const keyed = present.map(([end, component]) => [keyOf(String(end)), component]);
      this.#session.publishRetained(
        this.#topic(id),
        JSON.stringify({ device, origin: { name: 'Hearthgate' }, components: Object.fromEntries(keyed) }),
      );
      this.#announced.add(id);
    }
    for (const id of before) if (!this.#announced.has(id)) this.#session.publishRetained(this.#topic(id), '');
  }

  withdraw(): void {
    for (const id of this.#announced) this.#session.publishRetained(this.#topic(id), '');
  }

  #topic(id: string): string {
    return `${this.#options.discovery_prefix}/device/${id}/config`;
  }

  /** By device id: its name, and its components by what follows the prefix in their unique ids. */
  #cards(): Record<string, readonly [string, Components]> {
    const registry = this.#registry;
    const { id_prefix: prefix, gateway_name } = this.#options;
    const [controller, water] = [
      registry.device(registry.controller ?? ''),
      registry.device(`${registry.controller}/HW`),
    ];
    const cards: Record<string, readonly [string, Components]> = {
      [prefix]: [
        gateway_name,
        {
          system_mode: this.#reading(controller, 'mode'),
          relay_demand_domain_f9_dhw: this.#reading(controller, 'heating_valve_demand'),
          relay_demand_domain_fa_radiators: this.#reading(water, 'heat_demand'),
          relay_demand_domain_fc_ufh: this.#reading(controller, 'boiler_demand'),
        },
      ],
    };
    for (const { address, sensor, hotwater_valve } of registry.entries) {
      const device = registry.device(address);
      if (!device) continue;
      const add = (id: string, components: Components): void => {
        cards[`${prefix}_${id}`] = [`${gateway_name}: ${device.name}`, components];
      };
      const [id, zone] = [address.replace(':', '_'), address.slice(10)];
      if (device === water) {
        const [relay, cylinder] = [hotwater_valve, sensor].map((member) => registry.device(String(member)));
        add('zone_HW', {
          dhw: this.#hotWater(device),
          dhw_relay_active: this.#reading(relay, 'state'),
          dhw_battery: this.#reading(cylinder, 'battery'),
        });
      } else if (zone)
        add(`zone_${zone}`, {
          [`zone_${zone}`]: this.#climate(device),
          [`zone_${zone}_heat_demand`]: this.#reading(device, 'heat_demand'),
        });
      else
        add(
          id,
          Object.fromEntries(
            Object.entries(BY_TYPE[address.slice(0, 2)] ?? {}).map(([end, name]) => [
              `${id}_${end}`,
              this.#reading(device, name),
            ]),
          ),
        );
    }
    return cards;
  }

  #availability({ id }: Device): object {
    return {
      availability: [{ topic: this.#topics.status }, { topic: this.#topics.device(id, 'availability') }],
      availability_mode: 'all',
    };
  }

  #reading(device: Device | undefined, name: string): object | undefined {
    const channel = device?.channels.find((each) => each.name === name);
    if (!device || !channel) return undefined;
    const { label, type, unit, quantity, values } = channel;
    const common = {
      name: label,
      state_topic: this.#topics.device(device.id, 'state'),
      value_template: `{{ value_json.${name} }}`,
      device_class: quantity,
      ...this.#availability(device),
    };
    if (type === 'enum')
      return {
        platform: 'select',
        ...common,
        options: values,
        command_topic: this.#topics.device(device.id, `set/${name}`),
      };
    if (type === 'boolean') return { platform: 'binary_sensor', ...common, payload_on: 'True', payload_off: 'False' };
    if (type === 'switch') return { platform: 'binary_sensor', ...common };
    return {
      platform: 'sensor',
      ...common,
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
      ...{ min_temp: min, max_temp: max, temp_step: step, temperature_unit: 'C' },
      // People's automations expect a zone that is always in "heat".
      ...{ modes: ['heat'], mode_state_topic: state, mode_state_template: 'heat' },
      ...this.#availability(device),
    };
  }

  #hotWater(device: Device): object {
    return {
      ...this.#climate(device),
      modes: ['heat', 'auto', 'off'],
      mode_state_template: "{{ 'heat' if value_json.mode == 'on' else value_json.mode }}",
      mode_command_topic: this.#topics.device(device.id, 'set/mode'),
      mode_command_template: "{{ 'on' if value == 'heat' else value }}",
    };
  }
}

/** Home Assistant knows a component by its key, so that has to be evoGateway's too. */
function keyOf(end: string): string {
  return /^(zone_\w\w|dhw)$/.test(end) ? 'climate' : end.replace(/^(zone_\w\w|dhw|\d\d_\d{6})_/, '');
}
