/** What `POST_SCHEMA` publishes, and `SAVE_SCHEMA` saves. */
import type { DeviceRegistry } from '../../core/devices/device-registry.js';
import type { Registry } from './registry.js';

function systemOf(registry: Registry): object {
  const zones = registry.zones.filter(([index]) => index !== 'HW');
  const water = registry.entry(`${registry.controller}/HW`);
  return {
    system: { appliance_control: registry.entry(registry.controller ?? '')?.appliance_control ?? null },
    orphans: [],
    stored_hotwater: water
      ? {
          sensor: water.sensor ?? null,
          hotwater_valve: water.hotwater_valve ?? null,
          heating_valve: water.heating_valve ?? null,
        }
      : {},
    underfloor_heating: registry.circuits,
    zones: Object.fromEntries(
      zones.map(([index, { zone_type = null, sensor = null, actuators = [] }]) => [
        index,
        { _name: registry.zoneName(index) ?? null, class: zone_type, sensor, actuators },
      ]),
    ),
  };
}

function knownList({ entries }: Registry): Record<string, object> {
  return Object.fromEntries(
    entries.filter(({ address }) => !address.includes('/')).map(({ address, alias }) => [address, { alias }]),
  );
}

/** In the shape of `ramses_rf_schema.json`. */
export function ramsesSchema(registry: Registry): object {
  const { controller } = registry;
  return {
    main_tcs: controller ?? null,
    ...(controller && { [controller]: systemOf(registry) }),
    known_list: knownList(registry),
  };
}

/** By the last level of their topics. `params` and `status` hold our own channels, by address. */
export function inventory(registry: Registry, devices: DeviceRegistry, isV3: boolean): Record<string, unknown> {
  const zones = Object.fromEntries(
    registry.zones.flatMap(([index]) => (index === 'HW' ? [] : [[index, registry.zoneName(index) ?? null]])),
  );
  const knownDevices = knownList(registry);
  const channels = (areSettings: boolean): object =>
    Object.fromEntries(
      devices.all
        .filter(({ port }) => port === registry.port)
        .map((device) => {
          const names = device.features
            .filter(({ category }) => (category === 'config') === areSettings)
            .flatMap((feature) => feature.channels);
          return [device.address, Object.fromEntries(names.map(({ name }) => [name, devices.stateOf(device)[name]]))];
        }),
    );
  const common = {
    config: { port: registry.port },
    params: channels(true),
    status: channels(false),
    devices: knownDevices,
    zones,
  };
  if (isV3) return { ...common, schema: ramsesSchema(registry), uhf_circuits: registry.circuits };
  const counts = { devices_count: Object.keys(knownDevices).length, zones_count: Object.keys(zones).length };
  return {
    ...common,
    ...counts,
    schema_full: ramsesSchema(registry),
    schema_tcs: systemOf(registry),
    known_list: knownDevices,
    ufh_circuits: registry.circuits,
  };
}
