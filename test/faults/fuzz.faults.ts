/** Random data for every input of the gateway. Each codec has a property test of its own beside its other tests. */
import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { MINUTE } from '#dist/core/time/clock';
import { withoutStamp } from '#dist/link/log-file';
import { PasswordAuth } from '#dist/outputs/web/auth';
import { HttpError } from '#dist/outputs/web/http';
import { CulSimulator } from '#dist/simulators/cul/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { DEMO_DEVICES } from '#dist/simulators/zigbee/plans';
import { testProperty } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';
import { withMorePorts } from '../support/more-ports.js';
import { wholeFile } from '../support/process.js';
import { BIG_HOUSE, CONTROLLER } from '../support/rig.js';
import { ZigbeeRig } from '../support/zigbee-rig.js';

t.setTimeout(900_000);

/** JavaScript's own error messages. They show that an input was used without being validated. */
const RUNTIME_ERROR =
  /Cannot (read|convert|destructure)|is not (a function|iterable)|Invalid (time|array)|\. Received |\[object /;
const FIELDS =
  'id port address name area seconds schedule frame command code verb payload zone_idx setpoint to line'.split(' ');

const rig = await withMorePorts(ZigbeeRig).open(wholeFile, {
  devices: DEMO_DEVICES,
  port: { watchdog: 0 },
  schema: `devices: { outlet: { port: radio, address: it/A1 }, valve: { port: radio, address: max/0A1B2C } }
heating_plans: { plan: { thermostats: [valve], schedule: { mon-sun: { 06:00: 20 } } } }
areas: { Porch: { lights_off_after: 5m } }
`,
  more: (clock) => ({
    heating: ['evohome', new EvohomeSimulator(clock, [BIG_HOUSE]), { controller: CONTROLLER }],
    cabinet: ['velbus', new VelbusSimulator(clock)],
    radio: ['cul', new CulSimulator(clock), { max_address: '123456' }],
  }),
});
await rig.request('scan', { port: 'zigbee' });
await rig.clock.advance(2 * MINUTE);

const { devices, ports } = rig.gateway;
const value = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.integer({ min: -1, max: 300 }),
  fc.constantFrom('ON', '06:30', '2026-13-45', '{}', '[1]', { toString: 1 }, 1e308, '__proto__'),
);
const channels = devices.all.flatMap(({ id, channels }) =>
  channels.flatMap(({ name, writable }) => (writable ? [[id, name]] : [])),
);
// Left out: `start_afresh`, which would end the run, and the requests that ask a server for firmware.
const requests = [
  'scan',
  'approve',
  'ignore',
  'rename',
  ...[...ports.values()].flatMap((port) => Object.keys(port.requests)),
].filter((name) => !/afresh|firmware/.test(name));

testProperty(
  t,
  `any value for any of ${channels.length} channels is accepted, or refused with a clear message`,
  fc.asyncProperty(
    fc.constantFrom(...channels),
    value,
    async ([id, name], given) => !RUNTIME_ERROR.test((await rig.set(id, { [name]: given })).error),
  ),
  1500,
);

testProperty(
  t,
  'any request is accepted, or refused with a clear message',
  fc.asyncProperty(
    fc.constantFrom(...requests),
    fc.oneof(fc.record({ id: fc.constantFrom(...rig.ids) }), fc.record({ port: fc.constantFrom(...ports.keys()) })),
    fc.dictionary(fc.constantFrom(...FIELDS), value, { maxKeys: 2 }),
    async (name, target, fields) => !RUNTIME_ERROR.test((await rig.request(name, { ...target, ...fields })).error),
  ),
  1500,
);

function pathsIn(content) {
  return content && typeof content === 'object'
    ? Object.entries(content).flatMap(([key, child]) => [[key], ...pathsIn(child).map((path) => [key, ...path])])
    : [];
}

const cachedState = JSON.stringify(rig.gateway.cachedState());
testProperty(
  t,
  'no damage to the cached state removes a device',
  fc.asyncProperty(fc.constantFrom(...pathsIn(JSON.parse(cachedState))), value, async (path, given) => {
    const { ids } = rig;
    const damaged = JSON.parse(cachedState);
    const parent = path.slice(0, -1).reduce((part, key) => part[key], damaged);
    parent[path.at(-1)] = given;
    await rig.restart(() => fs.writeFileSync(join(rig.folder, 'state/memory.json'), JSON.stringify(damaged)));
    await rig.clock.advance(5000);
    return ids.every((id) => rig.ids.includes(id)) && !RUNTIME_ERROR.test(rig.log.lines.join());
  }),
  100,
);

const header = fc.option(
  fc.oneof(fc.string(), fc.webUrl(), fc.constantFrom('localhost', '[::1', 'null', 'Basic =', 'Bearer ')),
  { nil: undefined },
);
testProperty(
  t,
  'no headers give access to the API without the password',
  fc.asyncProperty(
    fc.record({ host: fc.oneof(header, fc.constant('localhost')), origin: header, authorization: header }),
    (headers) =>
      new PasswordAuth({ host: '127.0.0.1', password: 'sesame', allowed_hosts: [] }, new ManualClock())
        .authorize({ headers, socket: {} }, true)
        .then(
          () => false,
          (error) => error instanceof HttpError,
        ),
  ),
  2000,
);

testProperty(
  t,
  'only the timestamp is removed from a log line',
  fc.property(
    fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }),
    fc.string(),
    (date, line) => withoutStamp(`${date.toISOString()} ${line}`) === line,
  ),
);

t.teardown(wholeFile.end);
