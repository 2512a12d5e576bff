/** What `POST_SCHEMA` publishes, and `SAVE_SCHEMA` saves. */
import pick from 'ramda/es/pick';
import type { Device } from '../../core/devices/device.js';
import type { DeviceRegistry } from '../../core/devices/device-registry.js';
import type { Registry } from './registry.js';

function systemSchema(registry: Registry): object {
  const zones = registry.zones.filter(([index]) => index !== 'HW');
  const hotWater = registry.entry(`${registry.controller}/HW`);
  return {
    system: { appliance_control: registry.entry(registry.controller ?? '')?.appliance_control ?? null },
    orphans: [],
    stored_hotwater: hotWater
      ? {
          sensor: hotWater.sensor ?? null,
          hotwater_valve: hotWater.hotwater_valve ?? null,
          heating_valve: hotWater.heating_valve ?? null,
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
    ...(controller && { [controller]: systemSchema(registry) }),
    known_list: knownList(registry),
  };
}

/** Payloads, by the last level of their topics. `params` and `status` hold Hearthgate's channels, by address. */
export function inventory(registry: Registry, devices: DeviceRegistry, isV3: boolean): Record<string, unknown> {
  const zones = Object.fromEntries(
    registry.zones.flatMap(([index]) => (index === 'HW' ? [] : [[index, registry.zoneName(index) ?? null]])),
  );
  const knownDevices = knownList(registry);
  const portDevices = devices.all.filter(({ port }) => port === registry.port);
  const valuesOf = (device: Device, areSettings: boolean): object => {
    const features = device.features.filter(({ category }) => (category === 'config') === areSettings);
    const names = features.flatMap(({ channels }) => channels).map(({ name }) => name);
    return pick(names, devices.stateOf(device));
  };
  const valuesByAddress = (areSettings: boolean): object =>
    Object.fromEntries(portDevices.map((device) => [device.address, valuesOf(device, areSettings)]));
  const inBothVersions = {
    config: { port: registry.port },
    params: valuesByAddress(true),
    status: valuesByAddress(false),
    devices: knownDevices,
    zones,
  };
  if (isV3) return { ...inBothVersions, schema: ramsesSchema(registry), uhf_circuits: registry.circuits };
  const counts = { devices_count: Object.keys(knownDevices).length, zones_count: Object.keys(zones).length };
  return {
    ...inBothVersions,
    ...counts,
    schema_full: ramsesSchema(registry),
    schema_tcs: systemSchema(registry),
    known_list: knownDevices,
    ufh_circuits: registry.circuits,
  };
}
