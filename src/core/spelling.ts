import { distance } from 'fastest-levenshtein';
import { quote } from './errors.js';

const LONGEST_WORD = 64;

/** By our word, what Zigbee2MQTT, evoGateway, ramses_cc, Home Assistant and others call the same thing. */
const OTHER_WORDS: Readonly<Record<string, readonly string[]>> = {
  url: ['server', 'host', 'hostname', 'broker', 'port', 'address', 'uri', 'ip'],
  username: ['user', 'login'],
  password: ['pass', 'passwd', 'pwd', 'pw', 'auth_token'],
  base_topic: ['topic', 'prefix', 'topic_prefix', 'root_topic'],
  discovery_prefix: ['discovery_topic'],
  enabled: ['active'],
  web: ['frontend', 'http', 'ui'],
  ports: ['serial', 'serial_port', 'sticks', 'adapters'],
  path: ['port', 'device', 'serial', 'serial_port', 'com_port', 'port_name', 'host', 'url'],
  baud_rate: ['baudrate', 'speed'],
  driver: ['type', 'protocol', 'platform'],
  listen_only: ['disable_sending', 'read_only'],
  controller: ['controller_id', 'main_tcs'],
  id: ['name'],
  longitude: ['lng'],
  name: ['friendly_name', 'label', 'alias', 'title'],
  area: ['room', 'location', 'zone', 'suggested_area'],
  areas: ['rooms', 'zones'],
  level: ['floor'],
  address: ['id', 'device_id', 'ieee', 'ieee_address'],
  as: ['type', 'device_class'],
  device: ['entity_id', 'id'],
  ignored: ['block_list', 'blocklist'],
  thermostats: ['zones', 'devices'],
  setpoint: ['target', 'temperature'],
  evohome: ['ramses', 'ramses_rf', 'ramses_cc', 'evofw3', 'hgi80', 'honeywell'],
  zigbee: ['zigbee2mqtt', 'z2m', 'zha'],
  cul: ['culfw', 'max', 'intertechno'],
};

/** Two swapped letters are the most common typing error, so they count as one edit. */
function edits(word: string, known: string): number {
  const letters = (text: string): string => [...text].sort().join('');
  const count = distance(word, known);
  return count === 2 && letters(word) === letters(known) ? 1 : count;
}

/** The known word that is spelt most like `typed`, if it differs in at most about one letter in four. */
export function closeWord(typed: string, known: readonly string[]): string | undefined {
  const word = typed.slice(0, LONGEST_WORD).toLowerCase();
  let best: string | undefined;
  let fewest = Math.max(1, Math.round(word.length / 4)) + 1;
  for (const each of known) {
    const count = edits(word, each.toLowerCase());
    if (count >= fewest) continue;
    best = each;
    fewest = count;
  }
  return best;
}

function suggestion(typed: string, known: readonly string[]): string | undefined {
  const word = typed.toLowerCase();
  const isOtherWord = (each: string): boolean =>
    Object.hasOwn(OTHER_WORDS, each) && !!OTHER_WORDS[each]?.includes(word);
  const isPart = (each: string): boolean => word.length >= 3 && (each.startsWith(word) || each.endsWith(`_${word}`));
  return known.find(isOtherWord) ?? closeWord(typed, known) ?? known.find(isPart);
}

/** `unknown key "pasword". Did you mean "password"?` If no known word is close, there is no question. */
export function unknownWord(kind: string, word: string, known: readonly string[]): string {
  const meant = suggestion(word, known);
  return `unknown ${kind} ${quote(word)}.${meant === undefined ? '' : ` Did you mean ${quote(meant)}?`}`;
}
