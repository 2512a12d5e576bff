/** A valid file with one typing error must be refused, get a warning, or still have all of its values. */
import { LOADERS } from '#dist/app/drivers';
import { InvalidFile } from '#dist/config/fault';
import { loadDriver } from '#dist/config/port-settings';
import { readSchema } from '#dist/config/schema-reader';
import { readSettings } from '#dist/config/settings';

const SCHEMA = `devices:
  lounge:
    port: heating
    address: 01:145038/00
    name: Lounge heating
    area: Lounge
    offline_after: 0
    actuators: [04:100001, 04:100002]
  pump: { port: cabinet, address: 0x0B/1, name: "Pump, left", area: Hall, as: outlet }
heating_plans:
  plan:
    thermostats: [lounge]
    schedule:
      mon-fri: { 06:00: 19,5, 09:00: 8, 22:00: 16 }
      sat,sun:
        08:00: 20.5
        23:00: 9
    off_setpoint: 7
boilers:
  boiler: { relay: pump, valves: [lounge], wait: 5m, run_factor: 5 }
areas:
  Hall:
    neighbors: { Lounge: open }
    dark_below: 5
scenes:
  away:
    turn_on:
      - { device: lounge, setpoint: 5, preset: permanent }
      - device: pump
        state: OFF
        timer: 5
ignored:
  heating: [34:200010, 34:200011]
`;

const SETTINGS = `log_level: debug
mqtt:
  url: mqtt://broker:1883
  username: me
  password: "#Winter1"
  base_topic: h
web: { port: 80, password: 'a,b', allowed_hosts: [pi, nas] }
location: { latitude: 52,4, longitude: 4 }
ports:
  - id: heating
    driver: evohome
    path: /dev/a
    listen_only: true
    watchdog: 0
  - { id: cabinet, driver: velbus, path: tcp://host:6000, key: k, sync_clock: true }
`;

const drivers = new Map([
  ['heating', await loadDriver(LOADERS, 'evohome')],
  ['cabinet', await loadDriver(LOADERS, 'velbus')],
]);

/** Each returns nothing if the user is told of a fault or a warning. */
const READERS = {
  [SCHEMA]: async (text) => {
    try {
      const { schema, missingPorts, ignoredText, warnings } = readSchema(text, drivers);
      return missingPorts.length + ignoredText.length + warnings.length === 0 ? schema : undefined;
    } catch (error) {
      if (error instanceof InvalidFile) return undefined;
      throw error;
    }
  },
  [SETTINGS]: async (text) => {
    const { settings, faults, warnings } = await readSettings(text, {}, LOADERS);
    return faults.length + warnings.length === 0 ? settings : undefined;
  },
};

function valuesIn(node, path = '') {
  if (typeof node !== 'object') return [{ path, value: node }];
  return Object.entries(node).flatMap(([key, child]) => valuesIn(child, `${path}/${key}`));
}

function typingErrors(text) {
  const dropped = [...text].map((_, at) => text.slice(0, at) + text.slice(at + 1));
  const swapped = [...text.slice(1)].map((next, at) => text.slice(0, at) + next + text[at] + text.slice(at + 2));
  return [...new Set([...dropped, ...swapped])];
}

/** A value that falls back to its default is still there, so it is found by having other characters. */
function isReplaced(before, after) {
  if (typeof before === 'boolean') return before !== after;
  const isDurationWithoutUnit = before === 300 && after === 5;
  return !isDurationWithoutUnit && [...String(after)].some((character) => !`${before} `.includes(character));
}

async function sampleOf(name, text) {
  const read = READERS[text];
  const expected = valuesIn(await read(text));
  const keepsValues = async (typed) => {
    const content = await read(typed);
    if (!content) return true;
    const values = valuesIn(content);
    const isKept = ({ path, value }, index) => values[index].path !== path || !isReplaced(value, values[index].value);
    return values.length > expected.length || (values.length === expected.length && expected.every(isKept));
  };
  return { name, texts: typingErrors(text), keepsValues };
}

/** `texts` are all the versions of the file with one character dropped, or two neighbours swapped. */
export const SAMPLES = [await sampleOf('schema.yaml', SCHEMA), await sampleOf('gateway.yaml', SETTINGS)];
