import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { startPage } from '#dist/app/web';
import { HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { eventually } from '../../support/basics.js';
import { Rig } from '../../support/rig.js';

async function open(t, web = {}, options = {}) {
  const settings = { web: { port: 0, ...web }, mqtt: { url: 'mqtt://me:hunter2@127.0.0.1' } };
  const rig = await Rig.open(t, { ...options, settings });
  const page = await startPage(rig.setup, rig.running);
  t.teardown(() => page?.stop());
  /** Uses Node's HTTP client, because `fetch` cannot set the `Host` header. */
  const call = async (line, body = undefined, more = {}) => {
    const [method, path] = line.split(' ');
    const [response] = await once(
      request(page.url + path, { method, agent: false, ...more }).end(body && JSON.stringify(body)),
      'response',
    );
    const text = Buffer.concat(await response.toArray()).toString();
    return {
      status: response.statusCode,
      text,
      json: /json/.test(response.headers['content-type']) && JSON.parse(text),
    };
  };
  /** Advances the clock until the call has been answered. */
  const callWithClock = (...args) => rig.clock.wait(call(...args));
  return { rig, page, call, callWithClock };
}

t.test('the API lists the devices, takes commands and requests, and is healthy with the stick gone', async (t) => {
  const { rig, call, callWithClock } = await open(t);
  const lounge = (await call('GET api/devices')).json.find(({ id }) => id === 'lounge');
  t.hasStrict(lounge, { name: 'Lounge', available: true, state: rig.state('lounge') });
  t.strictSame((await callWithClock('POST api/devices/lounge/set', { setpoint: 23 })).json, { status: 'confirmed' });
  t.match((await call('POST api/devices/nobody/set', { setpoint: 23 })).json, { status: 'rejected' });
  t.strictSame((await call('POST api/request/rename', { id: 'lounge', new_id: 'den' })).json, {
    ok: true,
    data: { id: 'den' },
  });
  const refused = [
    ['POST api/devices/den/set', { a: 'x'.repeat(70_000) }, 413],
    ['POST api/request/scan', [], 400],
    ['GET api/devices/%/history', undefined, 400],
    ['GET api/nothing', undefined, 404],
    ['GET app.js/../../x', undefined, 404],
  ];
  for (const [line, body, status] of refused) t.equal((await call(line, body)).status, status, line);
  rig.isPlugged = false;
  rig.stick.destroy();
  await rig.clock.advance(SECOND);
  t.equal((await call('GET health')).status, 200);
});

t.test('the API requires the password, and wrong passwords are delayed even in parallel', async (t) => {
  const { rig, call, callWithClock } = await open(t, { password: 'sésame' });
  const basic = (password) => ({ auth: `:${password}` });
  for (const path of ['api/devices', 'api/events', 'api/schema'])
    t.equal((await call(`GET ${path}`)).status, 401, path);
  for (const path of ['', 'health']) t.equal((await call(`GET ${path}`)).status, 200, `/${path}`);
  t.equal((await call('GET api/devices', undefined, basic('sésame'))).status, 200);
  const statuses = [];
  const guesses = Array.from({ length: 20 }, (_, n) =>
    call('GET api/devices', undefined, basic(n)).then(({ status }) => statuses.push(status)),
  );
  await eventually(() => statuses.length === 4);
  await rig.clock.advance(7 * SECOND);
  await eventually(() => statuses.length === 8);
  t.strictSame(statuses, [401, 429, 429, 429, 401, 401, 401, 401], 'five guesses in seven seconds');
  await rig.clock.wait(Promise.all(guesses), SECOND);
  t.equal((await callWithClock('GET api/devices', undefined, basic('sésame'))).status, 200);
  await t.rejects(rig.parts({ web: { host: '0.0.0.0' } }), /set web.password/);
});

t.test('a foreign Host or Origin is refused', async (t) => {
  const { page, call } = await open(t, { allowed_hosts: ['home.example'] });
  const { host, origin } = new URL(page.url);
  const cases = [
    [{ host: 'evil.example' }, 403],
    [{ host: `evil.example@${host}` }, 403],
    [{ host: '203.0.113.7' }, 403],
    [{ host: 'other.local' }, 403],
    [{ origin: 'http://evil.example' }, 403],
    [{ origin: 'http://127.0.0.1:1' }, 403],
    [{ origin: 'null' }, 403],
    [{ origin }, 200],
    [{ origin: 'https://home.example' }, 200],
    [{ host: 'home.example' }, 200],
  ];
  for (const [headers, status] of cases)
    t.equal((await call('GET api/devices', undefined, { headers })).status, status, JSON.stringify(headers));
});

t.test('the schema is checked before it is saved, keeps its line ends, and never overwrites a newer one', async (t) => {
  const { rig, call } = await open(
    t,
    {},
    { schema: 'devices:\r\n  lounge: { port: heating, address: 01:145038/00, model: Zone }\r\n' },
  );
  const { text, version } = (await call('GET api/schema')).json;
  const typed = text.replaceAll('\r', '');
  t.match(await call('PUT api/schema', { text: `${typed}devics: {}\n`, version }), {
    status: 422,
    json: { error: /^schema.yaml:\d+: unknown key/ },
  });
  t.equal((await call('PUT api/schema', { text: typed.replace('lounge', 'den'), version })).status, 200);
  t.equal((await call('PUT api/schema', { text: typed, version })).status, 409);
  await rig.clock.advance(2 * SECOND);
  t.strictSame(rig.ids, ['den']);
  t.equal(rig.schema, text.replace('lounge', 'den'));
  t.equal(fs.readFileSync(join(rig.folder, 'backups/schema.yaml.1'), 'utf8'), text);
});

t.test('a device’s history is its last day, and no more', async (t) => {
  const { rig, call } = await open(t, {}, { after: MINUTE });
  rig.stopWatchingFiles();
  await rig.clock.advance(25 * HOUR);
  const { times, series } = (await call('GET api/devices/lounge/history')).json;
  t.equal(times.length, 1441);
  t.equal(times.at(-1) - times[0], 1439 * 60);
  t.equal(series.temperature.length, 1441);
  t.ok(new Set(series.setpoint).size > 1);
});

t.test('the diagnostics hold no secret', async (t) => {
  const { call } = await open(t, { password: 'sesame' });
  const { text, json } = await call('GET api/diagnostics', undefined, {
    headers: { authorization: 'Bearer sesame' },
  });
  t.notMatch(text, /sesame|hunter2/);
  t.hasStrict(json, { ports: [{ id: 'heating', status: 'online' }] });
});

t.test('if the web port is in use, the gateway runs without the page', async (t) => {
  const other = createServer().listen(0, '127.0.0.1');
  await once(other, 'listening');
  t.teardown(() => void other.close());
  const { rig, page } = await open(t, { port: other.address().port });
  t.equal(page, undefined);
  t.match(rig.log.lines.at(-1), /is in use. Set web.port/);
});

t.test('the page is under 100 kB gzipped', async (t) => {
  const files = ['index.html', 'app.js', 'app.css'].map((name) => fs.readFileSync(`dist/outputs/web/page/${name}`));
  t.ok(files.reduce((sum, file) => sum + gzipSync(file).length, 0) < 100_000);
});
