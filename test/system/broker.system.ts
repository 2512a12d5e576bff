import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { finished, hearthgate } from '../support/process.js';

function runWith(t, folder, mqtt) {
  fs.writeFileSync(join(folder, 'gateway.yaml'), JSON.stringify({ mqtt, log_level: 'debug' }));
  return hearthgate(t, ['run', '--data', folder]);
}

t.test('TLS with a private CA and a client certificate', async (t) => {
  const folder = makeFolder();
  const createCertificate = (name, ...more) => {
    const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', '-subj', `/CN=${name}`];
    const files = ['-keyout', `${name}.key`, '-out', `${name}.pem`];
    execFileSync('openssl', [...request, ...files, ...more], { cwd: folder, stdio: 'ignore' });
  };
  createCertificate('ca');
  for (const name of ['server', 'client'])
    createCertificate(name, '-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'subjectAltName=IP:127.0.0.1');
  const { port } = await startMosquitto(t, [
    `cafile ${folder}/ca.pem`,
    `certfile ${folder}/server.pem`,
    `keyfile ${folder}/server.key`,
    'require_certificate true',
    'use_identity_as_username true',
  ]);
  const url = `mqtts://127.0.0.1:${port}`;
  const client = { cert: 'client.pem', key: 'client.key' };

  const cases = [
    [{ ca: 'ca.pem', ...client }, /connected to the broker/],
    [client, /cannot use the broker.*self.signed.*Set mqtt.ca/],
    [{ ca: 'ca.pem' }, /cannot use the broker.*certificate required.*Set mqtt.cert/s],
    [{ url: `mqtt://127.0.0.1:${port}` }, /cannot use the broker.*with mqtts:/],
    [{ url: `mqtts://localhost:${port}`, ca: 'ca.pem', ...client }, /use the host name that is in/],
  ];
  for (const [options, outcome] of cases) {
    const gateway = runWith(t, folder, { url, ...options });
    await gateway.prints(outcome);
    t.equal(await gateway.stop(), 0);
  }
  t.match(await finished(runWith(t, folder, { url, ...client, key: 'server.key' })), { code: 1, stderr: /no pair/ });
});

t.test('a refused password is reported, and is not logged', async (t) => {
  const folder = makeFolder();
  execFileSync('mosquitto_passwd', ['-c', '-b', join(folder, 'passwords'), 'hearthgate', 'p@ss:word']);
  const { port } = await startMosquitto(t, [`password_file ${folder}/passwords`]);
  const refused = runWith(t, folder, { url: `mqtt://hearthgate:hunter2@127.0.0.1:${port}` });
  await refused.prints(/Not authorized. Check mqtt.username/);
  t.equal(await refused.stop(), 0);
  t.notMatch(refused.stdout + refused.stderr, 'hunter2');
  await t.resolves(
    runWith(t, folder, { url: `mqtt://127.0.0.1:${port}`, username: 'hearthgate', password: 'p@ss:word' }).prints(
      /connected/,
    ),
  );
});

t.test('WebSockets', async (t) => {
  const { port } = await startMosquitto(t, [
    'protocol websockets',
    'socket_domain ipv4',
    'allow_anonymous true',
    `listener 0 ${makeFolder()}/socket`,
  ]);
  await t.resolves(
    runWith(t, makeFolder(), { url: `ws://127.0.0.1:${port}` }).prints(/connected to the broker at ws:/),
  );
  await t.resolves(runWith(t, makeFolder(), { url: `mqtt://127.0.0.1:${port}` }).prints(/cannot use.*ws:\/\//));
});
