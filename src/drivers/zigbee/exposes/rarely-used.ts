/** Finds the settings and values that few users need. A name that is not listed here counts as commonly used. */
import type { Feature } from '../../../core/devices/feature.js';
import type { Expose } from './format.js';

const SETTINGS: readonly RegExp[] = [
  // The state after a power cut.
  /power_on_|power_outage_memory|startup|^relay_status|^do_not_disturb$/,
  // The details of a lamp.
  /^effect|^gradient|^level_config$|^color_options$|^ballast_|^m(in|ax)(imum)?_(level|brightness|pwm)/,
  // The device's own display and lights.
  /display|screen|backlight|indicator|(^|_)led(_|$)|^temperature_unit/,
  // The wiring and the installation.
  /switch_(type|actions|mode)|^(operation|dimmer|light|click)_mode|^(light|sensor)_type|^motor_(direction|revers)/,
  // The details of a valve.
  /^trv_mode$|valve_position|setpoint_limit|^deadzone|deadband|hysteresis|^temperature_setpoint_hold/,
  // How and when it reports.
  /sensitivity|report|(?<!irrigation_)interval$|^update_frequency$|^comparison_previous_data$|^tx_radio_power$|^smart_sleep$/,
  // Maintenance.
  /^identify$|factory_reset|forced_recalibration|^(group|scene)_id/,
];

const SENSORS = /^setpoint_change_source$|^abs_m(in|ax)_\w+_limit$|^battery_v(oltage)?$/;

/** By the kind of an appliance, the names under which a model may expose one of its values again. */
const REPEATED: Partial<Record<Feature['kind'], RegExp>> = {
  thermostat: /^(current|occupied)_heating_setpoint$|^running_(mode|state)$/,
  light: /^color_(temp|mode)$/,
};

/** `appliances` has the kinds of the device's features that have several channels. */
export function isRarelyUsed(
  { kind, category }: Feature,
  { name }: Expose,
  appliances: readonly Feature['kind'][],
): boolean {
  if (appliances.some((appliance) => REPEATED[appliance]?.test(name))) return true;
  if (kind === 'setting') return category === 'config' && SETTINGS.some((pattern) => pattern.test(name));
  const isBatteryVoltage = name === 'voltage' && category === 'diagnostic';
  return kind === 'sensor' && (isBatteryVoltage || SENSORS.test(name));
}
