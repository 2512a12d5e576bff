/** Formats values as evoGateway does, which is as Python does. */
import { isRecord } from '../../core/scalars.js';

/** A payload, or one item of a payload that is a list. */
export type Fields = Readonly<Record<string, unknown>>;

/** `json` has a space after each `,` and `:`, and `compact_json` has none. `python` is the text of `repr`. */
type Format = 'json' | 'compact_json' | 'python';

/** The keys that hold an integer. Python prints other numbers with a decimal point: `21.0`. */
const INTEGER_KEYS =
  /^(msg_id|value_[hl]b|overrun|duration|cycle_rate|ch_setpoint|co2_level|ticker|change_counter|total_frags|minutes|index|remaining_mins|boolean_cc|day_of_week|(frag|rf|days|unknown)_\w+|\w+_(countdown|run_time|flow_setpoint)|zone_mask|flags)$/;
/** The OpenTherm ids whose `value` is a count or a list of bits. */
const INTEGER_OPENTHERM_IDS = [0, 6, 113, 114, 115, 116, 117, 118, 119, 120, 121, 122, 123];

function formatString(text: string, format: Format): string {
  const json = JSON.stringify(text);
  return format === 'python' && !text.includes("'") ? `'${json.slice(1, -1).replaceAll('\\"', '"')}'` : json;
}

function isIntegerKey(key: string, { msg_id, precision }: Fields): boolean {
  // A fan's parameter that moves in whole steps is a count.
  if (typeof precision === 'number') return Number.isInteger(precision);
  return INTEGER_KEYS.test(key) || (key === 'value' && INTEGER_OPENTHERM_IDS.includes(Number(msg_id)));
}

function formatNumber(value: number, key: string, parent: Fields): string {
  return Number.isInteger(value) && !isIntegerKey(key, parent) ? `${value}.0` : String(value);
}

/** `value` is at `key` in `parent`. Those two decide whether a number is printed as an integer. */
export function formatValue(value: unknown, format: Format, key = '', parent: Fields = {}): string {
  const space = format === 'compact_json' ? '' : ' ';
  if (Array.isArray(value)) return `[${value.map((item) => formatValue(item, format, key, parent)).join(`,${space}`)}]`;
  if (isRecord(value)) {
    const pairs = Object.entries(value).map(
      ([name, item]) => `${formatString(name, format)}:${space}${formatValue(item, format, name, value)}`,
    );
    return `{${pairs.join(`,${space}`)}}`;
  }
  if (typeof value === 'string') return formatString(value, format);
  if (typeof value === 'number') return formatNumber(value, key, parent);
  if (format !== 'python') return String(value ?? null);
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return 'None';
}

/** The payload of the topic that holds a single key. For `null`, v4 clears the topic. */
export function formatKeyPayload(parent: Fields, key: string, isV3: boolean): string {
  const value = parent[key] ?? null;
  if (typeof value === 'string') return value;
  if (value === null && !isV3) return '';
  return formatValue(value, typeof value === 'object' && !isV3 ? 'compact_json' : 'python', key, parent);
}
