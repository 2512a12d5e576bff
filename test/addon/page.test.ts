/** The page's two ports in the add-on: ingress, and the direct port. */
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import t from 'tap';
import { startPage } from '#dist/app/web';
import { freePort } from '../support/process.js';
import { RuleRig } from '../support/rule-rig.js';

/** Every request of these tests comes from this address. */
const CLIENT = '127.0.0.1';
const INGRESS_HEADERS = { 'x-forwarded-for': '127.0.0.2', 'x-ingress-path': '/x', 'x-remote-user-id': '1' };
const LOGIN = { authorization: 'Bearer hunter2' };

async function open(t, web, addon) {
  const rig = await RuleRig.with(t, ['relay_1'], '', { settings: { web: { port: 0, ...web } } });
  const directPort = addon.directPort ?? (await freePort());
  rig.setup.settingsFile.current.settings.web.addon = { ...addon, directPort };
  const page = await startPage(rig.setup, rig.running);
  t.teardown(() => page.stop());
  const client = (url) => async (path, headers) => {
    const [response] = await once(get(url + path, { headers, agent: false }), 'response');
    return { status: response.statusCode, text: Buffer.concat(await response.toArray()).toString() };
  };
  return { rig, ingress: client(page.url), direct: client(`http://127.0.0.1:${directPort}/`) };
}

t.test('with no password, ingress works, and the direct port serves nothing and says why', async (t) => {
  const { rig, ingress, direct } = await open(t, {}, { ingressPeer: CLIENT });
  const advice = /without a password.*Configuration tab/;
  const timesLogged = () => rig.log.lines.filter((line) => advice.test(line)).length;
  t.equal((await ingress('api/devices', { host: 'home.example' })).status, 200);
  t.equal(timesLogged(), 0, 'a user of ingress alone gets no warning');
  for (const path of ['', 'app.js', 'health', 'api/devices'])
    t.match(await direct(path, { ...INGRESS_HEADERS, authorization: 'Bearer ' }), { status: 403, text: advice }, path);
  t.equal(timesLogged(), 1);
});

t.test('the direct port needs the password, even from the Supervisor’s address', async (t) => {
  const { ingress, direct } = await open(t, { password: 'hunter2' }, { ingressPeer: CLIENT });
  t.equal((await direct('')).status, 200, 'the page that asks for the password');
  t.equal((await direct('api/devices', INGRESS_HEADERS)).status, 401);
  t.equal((await direct('api/devices', LOGIN)).status, 200);
  t.equal((await direct('api/devices', { authorization: 'Bearer wrong' })).status, 401);
  t.equal((await ingress('api/devices')).status, 200, 'ingress needs no password, and does not wait');
});

t.test('the ingress port serves only the Supervisor’s address, whatever the headers say', async (t) => {
  const { ingress } = await open(t, { password: 'hunter2' }, { ingressPeer: '127.0.0.2' });
  for (const path of ['', 'api/devices'])
    t.equal((await ingress(path, { ...INGRESS_HEADERS, ...LOGIN })).status, 403, `/${path}`);
});

t.test('the direct port opens by an IP address, a local name or an allowed name, and by no other', async (t) => {
  const web = { password: 'hunter2', allowed_hosts: 'ha.fritz.box, home.example' };
  const { direct } = await open(t, web, { ingressPeer: '127.0.0.2' });
  const statusAt = async (host, origin = `http://${host}`) =>
    (await direct('api/devices', { ...LOGIN, host, origin })).status;
  for (const name of [
    'homeassistant.local',
    'My-House.local',
    'homeassistant',
    '192.0.2.7',
    '[fd00::7]',
    'ha.fritz.box',
  ])
    t.equal(await statusAt(`${name}:8200`), 200, name);
  for (const name of ['other.example', 'homeassistant.local.example'])
    t.equal(await statusAt(`${name}:8200`), 403, name);
  t.equal(await statusAt('homeassistant.local:8200', 'http://other.local:8200'), 403, 'another origin');
});

t.test('if the direct port is in use, ingress still works', async (t) => {
  const other = createServer().listen(0, '127.0.0.1');
  await once(other, 'listening');
  t.teardown(() => void other.close());
  const { rig, ingress } = await open(t, {}, { ingressPeer: CLIENT, directPort: other.address().port });
  t.equal((await ingress('api/devices')).status, 200);
  t.match(rig.log.lines.at(-1), /has no direct port/);
});
