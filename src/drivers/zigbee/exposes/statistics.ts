/** Decides from the name of a number whether it is a counter, a measurement, or neither. */
import type { Channel, Quantity } from '../../../core/devices/feature.js';

const NEITHER: readonly RegExp[] = [
  // Of a period or a run that has ended. A Linky meter marks those with `-1`.
  /yesterday|^previous_|-1$|(^|_)last(_|$)(?!message)|session|_once$|^single_|_meter_start$/,
  // Of one watering.
  /^(real_time|actual|hour)_irrigation/,
  // What is left of a credit.
  /balance|^surplus_/,
  // A limit or a goal. A thermostat's setpoint changes through the day, so it counts as a measurement.
  /limit|threshold|^target_(?!distance|velocity)|^boost_temperature$|^m(in|ax)_measured_value$/,
  // Codes, ids and versions.
  /(^|_)(code|id|status|mode|type|version|firmware|formatting|reason|error|fault)$|serial_number|^(multiplier|divisor)$/,
  // Points in time.
  /^timestamp|(start|end|until|local|standard|delivered|received)_time$|^dst_|^time(_zone)?$/,
];

const COUNTED_QUANTITIES: readonly (Quantity | undefined)[] = ['energy', 'gas', 'water'];
const REACTIVE_ENERGY = /^k?varh$/i;

export function statisticsOf(
  name: string,
  unit: string | undefined,
  quantity: Quantity | undefined,
): Pick<Channel, 'isTotal' | 'hasNoStatistics'> {
  if (NEITHER.some((pattern) => pattern.test(name))) return { hasNoStatistics: true };
  return COUNTED_QUANTITIES.includes(quantity) || REACTIVE_ENERGY.test(unit ?? '') ? { isTotal: true } : {};
}
