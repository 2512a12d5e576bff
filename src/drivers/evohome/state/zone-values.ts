import type { Value, Values } from '../../../core/devices/feature.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { HOUR, MINUTE } from '../../../core/time/clock.js';
import { idOf, isZone } from '../address.js';
import { numberOf } from '../devices/conversions.js';
import { derivedValues } from '../devices/zone.js';
import { RepeatDetector } from '../repeat-detector.js';
import type { Topology } from '../topology/topology.js';
import type { ZoneDemand } from './zone-demand.js';

/** Each of a zone's derived values, and its main input. */
const DERIVED_FROM = [
  ['mode', 'preset'],
  ['action', 'heat_demand'],
  ['warm_setpoint', 'setpoint'],
] as const;
/** How long a sensor's temperature may be shown in place of the controller's. */
const SENSOR_VALID_FOR = 2 * HOUR;

/** The values of a zone that follow from its members' reports, and from the state of its controller. */
export class ZoneValues {
  readonly #context: PortContext;
  readonly #topology: Topology;
  readonly #zoneDemand: ZoneDemand;
  readonly #unlistedReports = new RepeatDetector(MINUTE);
  /** By zone, the last temperature that its sensor has announced. */
  readonly #sensorTemperatures = new Map<string, { readonly value: number | null; readonly at: number }>();
  /** The zones for which the controller's last report had no temperature. */
  readonly #zonesWithoutTemperature = new Set<string>();

  constructor(context: PortContext, topology: Topology, zoneDemand: ZoneDemand) {
    this.#context = context;
    this.#topology = topology;
    this.#zoneDemand = zoneDemand;
  }

  /**
   * Whether a device's report about a zone counts. A controller leaves some valves out of its lists, so a device that
   * belongs nowhere counts if the user has approved it, or when it reports for the same zone again.
   */
  acceptsReport(zone: string, src: string): boolean {
    const topology = this.#topology;
    const owner = topology.membershipOf(src)?.owner;
    if (owner === zone || owner === idOf(zone) || topology.get(zone, 'actuators').includes(src)) return true;
    if (owner !== undefined) return false;
    return topology.isInSchema(src) || this.#unlistedReports.add(`${zone} ${src}`, this.#context.clock.elapsed());
  }

  /** Returns the zone's new demand. */
  recordDemand(zone: string, source: string, demand: number | null): Values {
    this.#zoneDemand.record(zone, 'heat_demand', source, demand);
    return { heat_demand: this.#demandOf(zone) };
  }

  /** Returns the zone's new window state. */
  recordWindow(zone: string, source: string, isOpen: boolean): Values {
    this.#zoneDemand.record(zone, 'window_open', source, Number(isOpen));
    return { window_open: this.#zoneDemand.highest(zone, 'window_open') === 1 };
  }

  /** One of the zone's members has not repeated its report in time. */
  demandExpired(zone: string): void {
    const demand = this.#demandOf(zone);
    const hasChanged = demand !== (this.#context.stateOf(zone).heat_demand ?? null);
    this.#context.infer(zone, this.withDerivedValues(zone, hasChanged ? { heat_demand: demand } : {}));
  }

  /** Call it when the controller's mode or cooling state has changed. */
  controllerChanged(controller: string): void {
    for (const zone of this.#topology.zonesOf(controller)) this.#context.infer(zone, this.withDerivedValues(zone, {}));
  }

  /** A device has announced its own temperature. */
  recordSensorTemperature(sensor: string, value: number | null): void {
    const zone = this.#topology.membershipOf(sensor)?.owner ?? '';
    if (!isZone(zone) || !this.#topology.get(zone, 'sensor').includes(sensor)) return;
    this.#sensorTemperatures.set(zone, { value, at: this.#context.clock.elapsed() });
    if (this.#zonesWithoutTemperature.has(zone)) this.#context.infer(zone, { temperature: value });
  }

  /** The values to report for the controller's temperature of a zone. If it has none, the zone shows its sensor's. */
  withSensorFallback(zone: string, temperature: number | null): Values {
    if (temperature !== null) {
      this.#zonesWithoutTemperature.delete(zone);
      return { temperature };
    }
    this.#zonesWithoutTemperature.add(zone);
    const sensor = this.#sensorTemperatures.get(zone);
    if (!sensor || this.#context.clock.elapsed() - sensor.at >= SENSOR_VALID_FOR) return { temperature: null };
    // A repeated value would count as heard now.
    return sensor.value === this.#context.stateOf(zone).temperature ? {} : { temperature: sensor.value };
  }

  /** The core counts each value as heard now. So a derived value is added only if it changes, or its input was heard. */
  withDerivedValues(zone: string, values: Values): Values {
    const state = this.#context.stateOf(zone);
    const demand = this.#zoneDemand.highest(zone, 'heat_demand');
    const { setpoint = null, preset = null, min_setpoint = null, cooling = null } = state;
    const controllerState = this.#context.stateOf(idOf(zone));
    const derived = derivedValues({ setpoint, preset, min_setpoint, cooling, ...values }, controllerState, demand);
    const result: Record<string, Value> = { ...values };
    for (const [name, input] of DERIVED_FROM) {
      const value = derived[name];
      if (value !== undefined && (input in values || value !== (state[name] ?? null))) result[name] = value;
    }
    const showsLostDemand = demand === null && numberOf(state.heat_demand) !== null;
    if (showsLostDemand && this.#zoneDemand.hasOutlivedEarlierRun) result.heat_demand = null;
    return result;
  }

  #demandOf(zone: string): number | null {
    const demand = this.#zoneDemand.highest(zone, 'heat_demand');
    // An electric zone heats without the boiler.
    return demand !== null && this.#topology.get(zone, 'zone_type')[0] === 'electric_heat' ? 0 : demand;
  }
}
