import { HOT_WATER, isZone } from '../address.js';
import { typeOf } from '../codec/device-id.js';
import type { Message } from '../codec/payload.js';
import { RepeatDetector } from '../repeat-detector.js';
import type { Guessable, Topology } from './topology.js';

const VALVE_TYPES = ['00', '04'];
/** The codes in which a valve names its zone. */
const VALVE_CODES = ['3150', '2309', '12B0', '1060'];
const ROOM_SENSOR_TYPES = ['00', '03', '04', '12', '22', '34'];
const ZONE_TYPE_BY_DEVICE_TYPE: Readonly<Record<string, string>> = {
  '00': 'radiator_valve',
  '04': 'radiator_valve',
  '02': 'underfloor_heating',
  '13': 'zone_valve',
};
/** By device type, the codes that a controller requests from its boiler control. */
const BOILER_CONTROL_CODES: Readonly<Record<string, readonly string[]>> = {
  '10': ['3220', '22D9', '3EF0'],
  '13': ['3EF0'],
};
const MAX_TRACKED = 500;
/** If a zone's temperature changes this many times and no sensor matches, the controller itself is the sensor. */
const UNMATCHED_CHANGES = 3;

interface ZoneReading {
  readonly zone: string;
  readonly temperature: unknown;
}

/** Guesses the members of zones from the traffic, for a controller that cannot be asked. */
export class Eavesdropper {
  readonly #topology: Topology;
  readonly #clues = new RepeatDetector();
  readonly #zoneTemperatures = new Map<string, number>();
  /** By zone, the number of temperature changes since a sensor last matched. */
  readonly #unmatchedChanges = new Map<string, number>();
  /** By zone, the temperatures that changed in the last sync. */
  #changedZones = new Map<string, number>();
  /** By sensor, the temperatures that have been reported since the last sync and have matched no zone. */
  #sensorTemperatures = new Map<string, number>();
  #previousMessage: Message | undefined;

  constructor(topology: Topology) {
    this.#topology = topology;
  }

  receive(message: Message, controllers: readonly string[]): void {
    const { src, dst, code, verb, elements } = message;
    if (controllers.includes(src)) this.#fromController(message);
    else if (controllers.includes(dst)) this.#toController(message);
    else if (code === '30C9' && verb === 'I' && ROOM_SENSOR_TYPES.includes(typeOf(src)))
      this.#fromSensor(src, elements[0]?.temperature);
    this.#previousMessage = message;
  }

  /** A clue becomes a guess only when it is seen a second time. */
  #addClue(owner: string, key: Guessable, value: string): void {
    if (this.#clues.add(`${owner} ${key} ${value}`)) this.#topology.guess(owner, key, value);
  }

  #toController({ src, dst, code, verb, elements }: Message): void {
    const type = typeOf(src);
    const zone = `${dst}/${elements[0]?.zone_idx}`;
    if (type === '07' && code === '10A0' && verb === 'RQ') this.#addClue(`${dst}/${HOT_WATER}`, 'sensor', src);
    if (verb !== 'I' || !isZone(zone)) return;
    if (VALVE_TYPES.includes(type) && VALVE_CODES.includes(code)) this.#addClue(zone, 'actuators', src);
    const zoneType = ZONE_TYPE_BY_DEVICE_TYPE[type];
    if (code === '3150' && zoneType) this.#addClue(zone, 'zone_type', zoneType);
  }

  #fromController({ src, dst, code, verb, elements }: Message): void {
    if (verb === 'RQ' && BOILER_CONTROL_CODES[typeOf(dst)]?.includes(code))
      this.#addClue(src, 'appliance_control', dst);
    if (verb !== 'I') return;
    const previous = this.#previousMessage;
    if (code === '3B00' && previous?.code === '3B00' && typeOf(previous.src) === '13')
      this.#addClue(src, 'appliance_control', previous.src);
    const readings = elements
      .map(({ zone_idx, temperature }) => ({ zone: `${src}/${zone_idx}`, temperature }))
      .filter(({ zone }) => isZone(zone));
    if (code === '30C9') this.#onSync(src, readings);
    if (code !== '0008' && code !== '0009') return;
    for (const { zone } of readings) {
      if (!this.#topology.learned(zone).zone_type) this.#addClue(zone, 'zone_type', 'electric_heat');
    }
  }

  /** A sensor's new value usually appears in the next sync, but sometimes in the sync just before the stick hears it. */
  #fromSensor(id: string, temperature: unknown): void {
    if (typeof temperature !== 'number' || this.#sensorTemperatures.size >= MAX_TRACKED) return;
    if (!this.#matchSensor(id, temperature)) this.#sensorTemperatures.set(id, temperature);
  }

  #onSync(controller: string, readings: readonly ZoneReading[]): void {
    this.#recordChanges(readings);
    const temperatures = [...this.#sensorTemperatures.values()];
    for (const [id, temperature] of this.#sensorTemperatures) {
      const isUnique = temperatures.indexOf(temperature) === temperatures.lastIndexOf(temperature);
      if (isUnique) this.#matchSensor(id, temperature);
    }
    this.#sensorTemperatures = new Map();
    const zonesWithoutSensor = readings
      .map(({ zone }) => zone)
      .filter((zone) => this.#topology.get(zone, 'sensor').length === 0);
    const [zone] = zonesWithoutSensor;
    if (!zone || zonesWithoutSensor.length > 1) return;
    if ((this.#unmatchedChanges.get(zone) ?? 0) >= UNMATCHED_CHANGES) this.#topology.guess(zone, 'sensor', controller);
  }

  #recordChanges(readings: readonly ZoneReading[]): void {
    this.#changedZones = new Map();
    for (const { zone, temperature } of readings) {
      if (typeof temperature !== 'number') continue;
      const before = this.#zoneTemperatures.get(zone);
      if (before !== undefined && before !== temperature) this.#changedZones.set(zone, temperature);
      this.#zoneTemperatures.set(zone, temperature);
    }
    for (const zone of this.#changedZones.keys())
      this.#unmatchedChanges.set(zone, (this.#unmatchedChanges.get(zone) ?? 0) + 1);
  }

  /** Returns whether exactly one zone has just changed to this temperature, and the sensor can belong to that zone. */
  #matchSensor(id: string, temperature: number): boolean {
    const zones = [...this.#changedZones.keys()].filter((zone) => this.#changedZones.get(zone) === temperature);
    const [zone] = zones;
    const membership = this.#topology.membershipOf(id);
    if (!zone || zones.length > 1 || (membership && membership.owner !== zone)) return false;
    this.#changedZones.delete(zone);
    this.#unmatchedChanges.delete(zone);
    // A neighbour's room may have the same temperature by chance, so a sensor that is not yet a member must match twice.
    if (membership) this.#topology.guess(zone, 'sensor', id);
    else this.#addClue(zone, 'sensor', id);
    return true;
  }
}
