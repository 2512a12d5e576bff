/** What `POST_SCHEMA` publishes, and `SAVE_SCHEMA` saves. */
import pick from 'ramda/es/pick';
import type { Device } from '../../core/devices/device.js';
import type { DeviceRegistry } from '../../core/devices/device-registry.js';
import type { PortSchema } from './port-schema.js';

function systemSchema(portSchema: PortSchema): object {
  const zones = portSchema.zones.filter(([index]) => index !== 'HW');
  const hotWater = portSchema.entry(`${portSchema.controller}/HW`);
  return {
    system: { appliance_control: portSchema.entry(portSchema.controller ?? '')?.appliance_control ?? null },
    orphans: [],
    stored_hotwater: hotWater
      ? {
          sensor: hotWater.sensor ?? null,
          hotwater_valve: hotWater.hotwater_valve ?? null,
          heating_valve: hotWater.heating_valve ?? null,
        }
      : {},
    underfloor_heating: portSchema.circuits,
    zones: Object.fromEntries(
      zones.map(([index, { zone_type = null, sensor = null, actuators = [] }]) => [
        index,
        { _name: portSchema.zoneName(index) ?? null, class: zone_type, sensor, actuators },
      ]),
    ),
  };
}

function knownList({ entries }: PortSchema): Record<string, object> {
  return Object.fromEntries(
    entries.filter(({ address }) => !address.includes('/')).map(({ address, alias }) => [address, { alias }]),
  );
}

/** In the shape of `ramses_rf_schema.json`. */
export function ramsesSchema(portSchema: PortSchema): object {
  const { controller } = portSchema;
  return {
    main_tcs: controller ?? null,
    ...(controller && { [controller]: systemSchema(portSchema) }),
    known_list: knownList(portSchema),
  };
}

/** Payloads, by the last level of their topics. `params` and `status` hold Hearthgate's channels, by address. */
export function inventory(portSchema: PortSchema, devices: DeviceRegistry, isV3: boolean): Record<string, unknown> {
  const zones = Object.fromEntries(
    portSchema.zones.flatMap(([index]) => (index === 'HW' ? [] : [[index, portSchema.zoneName(index) ?? null]])),
  );
  const knownDevices = knownList(portSchema);
  const portDevices = devices.all.filter(({ port }) => port === portSchema.port);
  const valuesOf = (device: Device, areSettings: boolean): object => {
    const features = device.features.filter(({ category }) => (category === 'config') === areSettings);
    const names = features.flatMap(({ channels }) => channels).map(({ name }) => name);
    return pick(names, devices.stateOf(device));
  };
  const valuesByAddress = (areSettings: boolean): object =>
    Object.fromEntries(portDevices.map((device) => [device.address, valuesOf(device, areSettings)]));
  const inBothVersions = {
    config: { port: portSchema.port },
    params: valuesByAddress(true),
    status: valuesByAddress(false),
    devices: knownDevices,
    zones,
  };
  if (isV3) return { ...inBothVersions, schema: ramsesSchema(portSchema), uhf_circuits: portSchema.circuits };
  const counts = { devices_count: Object.keys(knownDevices).length, zones_count: Object.keys(zones).length };
  return {
    ...inBothVersions,
    ...counts,
    schema_full: ramsesSchema(portSchema),
    schema_tcs: systemSchema(portSchema),
    known_list: knownDevices,
    ufh_circuits: portSchema.circuits,
  };
}
