/** v3 ran on ramses_rf 0.22.40, whose payloads differ from ours in a few keys. */
import type { Packet } from '../../core/ports/port-context.js';
import type { Fields } from './python-format.js';

/** By code, v3's key for each of our keys that it names differently. Both keys are published. */
const V3_KEYS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  '1290': { outdoor_temp: 'temperature' },
  '31DA': {
    exhaust_temp: 'exhaust_temperature',
    supply_temp: 'supply_temperature',
    indoor_temp: 'indoor_temperature',
    outdoor_temp: 'outdoor_temperature',
    remaining_mins: 'remaining_time',
  },
};

/** We decode a request whose payload is `00` as having no fields. For these codes, v3 reads `00` as an index. */
const REQUEST_INDEX_KEYS: Readonly<Record<string, string>> = {
  '000A': 'zone_idx',
  '0016': 'zone_idx',
  '10A0': 'dhw_idx',
  '2309': 'zone_idx',
  '2349': 'zone_idx',
};

export function withRequestIndex({ verb, code, dst }: Packet, element: Fields): Fields {
  const key = REQUEST_INDEX_KEYS[code];
  const isBareRequest = verb === 'RQ' && /^(01|02)/.test(dst) && Object.keys(element).length === 0;
  return key && isBareRequest ? { [key]: '00' } : element;
}

function withV3Keys({ code }: Packet, element: Fields): Fields {
  const copies = Object.entries(V3_KEYS[code] ?? {})
    .filter(([ours]) => ours in element)
    .map(([ours, theirs]) => [theirs, element[ours]]);
  return { ...element, ...Object.fromEntries(copies) };
}

export function toV3Fields(packet: Packet, element: Fields): Fields {
  const { flame_on, setpoint_bounds, mode: _mode, ...rest } = element;
  if (Array.isArray(setpoint_bounds)) return { ...rest, temp_low: setpoint_bounds[0], temp_high: setpoint_bounds[1] };
  if (packet.code !== '3EF0' || flame_on === undefined) return withV3Keys(packet, withRequestIndex(packet, element));
  // v3 reported twice the modulation of a bridge.
  const doubled = Object.entries(rest).map(([key, value]) => [
    key,
    key.includes('modulation') && typeof value === 'number' ? 2 * value : value,
  ]);
  return { ...Object.fromEntries(doubled), flame_active: flame_on };
}
