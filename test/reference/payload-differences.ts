/** How the payloads of the current ramses_rf differ from ours, which keep the keys of its release 0.57.0. */

/** Our key for each key that ramses_rf has renamed. An entry with a code holds for that code only. */
export const RENAMED_KEYS = {
  zone_index: 'zone_idx',
  dhw_index: 'dhw_idx',
  log_index: 'log_idx',
  ufh_index: 'ufh_idx',
  hvac_index: 'hvac_idx',
  domain_index: 'domain_id',
  fragment_number: 'frag_number',
  total_fragments: 'total_frags',
  is_daylight_saving: 'is_dst',
  cooling_active: 'cool_active',
  flame_active: 'flame_on',
  '3150 ufh_index': 'ufx_idx',
  '0016 flag_value': 'rf_value',
};

/** By code, the keys that we give and ramses_rf does not. Add a key here when the decoder gains one. */
const OUR_KEYS = {
  '0016': ['rf_strength'],
  '0404': ['frag_length'],
};

const REQUESTS_WITHOUT_FIELDS = ['0005', '000A', '000C', '1100', '2309', '2349'];
const INDEX_KEYS = ['zone_idx', 'domain_id', 'ufh_idx'];

const byteOf = ({ line }, offset) =>
  line
    .split(' ')
    .at(-1)
    .slice(2 * offset, 2 * offset + 2);

/** A difference is `{line, verb, code, key, ours, theirs, ourElement}`. A missing key has the value `undefined`. */
export const PAYLOAD_DIFFERENCES = [
  {
    why: 'ramses_rf drops the fields of some requests',
    matches: ({ verb, code, theirs }) =>
      verb === 'RQ' && REQUESTS_WITHOUT_FIELDS.includes(code) && theirs === undefined,
  },
  {
    why: 'we give no fields for a request that holds only zeros',
    matches: ({ verb, line, ours }) => verb === 'RQ' && /^0+$/.test(line.split(' ').at(-1)) && ours === undefined,
  },
  {
    why: 'ramses_rf gives byte 0 as an index even where it names no zone or domain, as in a sensor’s temperature or the system mode',
    matches: (difference) => {
      const { code, key, ours, theirs } = difference;
      const isByteZero = theirs === byteOf(difference, 0) || theirs === 0;
      const isNoIndex = ['00', 'FF', 0].includes(theirs) || ['1F09', '2E04'].includes(code);
      return INDEX_KEYS.includes(key) && ours === undefined && isByteZero && isNoIndex;
    },
  },
  {
    why: 'ramses_rf repeats an index under a second key',
    matches: ({ key, ours, theirs, ourElement }) =>
      INDEX_KEYS.includes(key) &&
      ours === undefined &&
      [...INDEX_KEYS, 'ufx_idx'].some((other) => ourElement[other] === theirs),
  },
  {
    why: 'a key that only we give',
    matches: ({ code, key, theirs }) => theirs === undefined && OUR_KEYS[code]?.includes(key),
  },
  {
    why: '0002: ramses_rf reads a date, with month 0, from a payload whose meaning is not known',
    matches: ({ code, key, ours }) => code === '0002' && ['year', 'month', 'day'].includes(key) && ours === undefined,
  },
  {
    why: '0005: ramses_rf pads a mask of eight zones to sixteen',
    matches: ({ code, key, ours, theirs }) =>
      code === '0005' && key === 'zone_mask' && String(theirs) === `${ours},0,0,0,0,0,0,0,0`,
  },
  {
    why: '0005: an underfloor controller lists its circuits in byte 3, which ramses_rf now takes for zones 8 to 15',
    matches: ({ line, key, ours, theirs }) =>
      /RP --- 02:.* 0005 /.test(line) && key === 'zone_mask' && String(theirs) === `0,0,0,0,0,0,0,0,${ours}`,
  },
  {
    why: '0404: ramses_rf takes a compressed fragment of 20 bytes for a switch point',
    matches: ({ line }) => line.includes(' 0404 020 '),
  },
  {
    why: '1FC9: we give `phase: null` for a reply, which is no part of a binding',
    matches: ({ code, key, ours, theirs }) =>
      code === '1FC9' && key === 'phase' && ours === null && theirs === undefined,
  },
  {
    why: '22F1: a frame does not tell the make. For a highest mode of 04, ramses_rf now assumes Itho',
    matches: (difference) =>
      difference.code === '22F1' && difference.key === 'fan_mode' && byteOf(difference, 2) === '04',
  },
  {
    why: '2411: ramses_rf has descriptions for more parameters',
    matches: ({ code, key, ours }) => code === '2411' && key === 'description' && ours === 'Unknown',
  },
  {
    why: '31D9: ramses_rf names the mode of an Orcon, and we give its number',
    matches: ({ line, key }) => line.includes(' 31D9 004 ') && key === 'fan_mode',
  },
  {
    why: '31D9: ramses_rf gives no speed for a unit that has only a damper',
    matches: ({ code, key, theirs, ourElement }) =>
      code === '31D9' && key === 'exhaust_fan_speed' && theirs === undefined && ourElement.damper_only,
  },
];
