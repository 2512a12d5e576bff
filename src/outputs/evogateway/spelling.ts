/** Names and values as evoGateway spells them, which is as Python does. */
import { isRecord } from '../../core/scalars.js';

/** `Kid's Room` gives `kids_room`. What cannot stand in a topic becomes `_`. */
export function slug(name: string): string {
  return name
    .trim()
    .replaceAll("'", '')
    .replaceAll(' ', '_')
    .replace(/(.)([A-Z][a-z]+)/g, '$1_$2')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replaceAll('__', '_')
    .replace(/[+#\p{C}]/gu, '_')
    .slice(0, 200);
}

/** The keys whose numbers are whole. Python prints the others with a point: `21.0`. */
const WHOLE =
  /^(msg_id|value_[hl]b|overrun|duration|cycle_rate|ch_setpoint|co2_level|ticker|change_counter|total_frags|minutes|index|remaining_mins|boolean_cc|day_of_week|(frag|rf|days|unknown)_\w+|\w+_(countdown|run_time|flow_setpoint)|zone_mask|flags)$/;
/** The OpenTherm ids whose `value` is a count or a list of bits. */
const WHOLE_IDS = [0, 6, 113, 114, 115, 116, 117, 118, 119, 120, 121, 122, 123];

export type Dialect = 'json' | 'compact_json' | 'python';

function quoted(text: string, dialect: Dialect): string {
  const json = JSON.stringify(text);
  return dialect === 'python' && !text.includes("'") ? `'${json.slice(1, -1).replaceAll('\\"', '"')}'` : json;
}

/** `key` and `owner` say whether a number is whole. */
export function spell(
  value: unknown,
  dialect: Dialect,
  key = '',
  owner: Readonly<Record<string, unknown>> = {},
): string {
  const comma = dialect === 'compact_json' ? ',' : ', ';
  if (Array.isArray(value)) return `[${value.map((item) => spell(item, dialect, key, owner)).join(comma)}]`;
  if (isRecord(value)) {
    const pairs = Object.entries(value).map(
      ([name, item]) => `${quoted(name, dialect)}:${comma.slice(1)}${spell(item, dialect, name, value)}`,
    );
    return `{${pairs.join(comma)}}`;
  }
  if (typeof value === 'string') return quoted(value, dialect);
  if (typeof value !== 'number')
    return dialect === 'python' ? ({ true: 'True', false: 'False' }[String(value)] ?? 'None') : String(value ?? null);
  const isWhole = WHOLE.test(key) || (key === 'value' && WHOLE_IDS.includes(Number(owner.msg_id)));
  return Number.isInteger(value) && !isWhole ? `${value}.0` : String(value);
}

/** The payload of a key's own topic. For `null`, v4 clears the topic. */
export function spellBare(owner: Readonly<Record<string, unknown>>, key: string, isV3: boolean): string {
  const value = owner[key] ?? null;
  if (typeof value === 'string') return value;
  if (value === null && !isV3) return '';
  return spell(value, typeof value === 'object' && !isV3 ? 'compact_json' : 'python', key, owner);
}
