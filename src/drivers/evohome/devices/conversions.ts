/** Conversions between the fields of a message and the values of channels. */
import type { Value, Values } from '../../../core/devices/feature.js';
import { Rejection } from '../../../core/errors.js';
import { DAY, MINUTE } from '../../../core/time/clock.js';
import { isoTime, parseTime, wallTime } from '../../../core/time/local-time.js';
import type { Fields, Json } from '../codec/values.js';

export function numberOf(value: Json | undefined): number | null {
  return typeof value === 'number' ? value : null;
}

export function scalarOf(value: Json | undefined): Value {
  return typeof value === 'object' || value === undefined ? null : value;
}

export function percentOf(fraction: Json | undefined): number | null {
  return typeof fraction === 'number' ? Math.round(fraction * 1000) / 10 : null;
}

export function readBoilerDemand({ domain_id, heat_demand }: Fields): Values {
  return domain_id === 'FC' ? { heat_demand: percentOf(heat_demand) } : {};
}

export function readCooling({ cooling_demand }: Fields): Values {
  return { cooling: scalarOf(cooling_demand) };
}

export function onOff(value: Json | undefined): Value {
  if (value === null || value === undefined) return null;
  return value ? 'ON' : 'OFF';
}

/** The controller's clock has no time zone, so it is assumed to be in the gateway's time zone. */
export function timeOf(controllerTime: Json | undefined): Value {
  const epoch = typeof controllerTime === 'string' ? parseTime(controllerTime) : undefined;
  return epoch === undefined ? null : isoTime(epoch);
}

/** Checks the end time of an override, and converts it to a whole minute on the controller's clock. */
export function overrideEnd(until: Value, now: number): string {
  const epoch = typeof until === 'number' ? until : (parseTime(String(until)) ?? 0);
  const end = epoch - (epoch % MINUTE);
  if (end <= now) throw new Rejection(`until must be a minute that is still to come. It is now ${isoTime(now)}.`);
  if (end > now + 366 * DAY) throw new Rejection('until must be within a year.');
  return wallTime(end);
}
