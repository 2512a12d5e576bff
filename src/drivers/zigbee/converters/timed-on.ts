import type { Models } from 'zigbee-herdsman';
import { type Definition, toZigbee } from 'zigbee-herdsman-converters';
import { mapExposes } from '../exposes/feature-mapping.js';
import type { Expose } from '../exposes/format.js';
import { findConverter } from './calls.js';

/** The other converters ignore `on_time`, or give it another meaning or unit. */
const STANDARD_SETTERS = [toZigbee.on_off.convertSet, toZigbee.light_onoff_brightness.convertSet];

/**
 * Tuya's firmware takes the time in seconds, and toggles at its end: a relay that was off would switch on much later.
 * Many of its models have the standard converter all the same, and are sold under other names.
 */
function isTuya({ manufacturerName = '', modelID = '' }: Models.Device, { vendor }: Definition): boolean {
  return vendor === 'Tuya' || /^_T[A-Z]/.test(manufacturerName) || /^TS\d{3}/.test(modelID);
}

/** Whether the channel `state` takes the standard command On With Timed Off, as far as the converters know. */
export function takesTimedOn(device: Models.Device, definition: Definition, exposes: readonly Expose[]): boolean {
  const state = mapExposes(exposes)
    .filter(({ feature }) => feature.kind === 'switch' || feature.kind === 'light')
    .flatMap(({ channels }) => channels)
    .find(({ channel }) => channel.name === 'state' && channel.writable);
  const converter = state && findConverter(definition.toZigbee ?? [], state.expose)?.converter;
  if (!converter?.key?.includes('on_time')) return false;
  return STANDARD_SETTERS.includes(converter.convertSet) && !isTuya(device, definition);
}
