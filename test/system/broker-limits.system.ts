import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { MINUTE, SECOND } from '#dist/core/time/clock';
import { eventually, makeFolder } from '../support/basics.js';
import { startMosquitto } from '../support/mosquitto.js';
import { REFUSALS, startProxy } from '../support/mqtt-proxy.js';
import { SessionRig } from '../support/session-rig.js';
import { Watcher } from '../support/watcher.js';

const ANONYMOUS = 'allow_anonymous true';
const VERSIONS = { 'MQTT 5': {}, 'MQTT 3.1.1': { refuseVersion5: REFUSALS['a CONNACK code'] } };
const LARGE_RESPONSE = JSON.stringify({ ok: true, data: 'x'.repeat(5000), error: null, request_id: 'a' });
const SHORTENED = { ok: true, data: null, error: '(shortened for the broker)', request_id: 'a' };

/** The broker has a device list from an earlier run. */
async function open(t, lines, proxyOptions = {}) {
  const broker = await startMosquitto(t, [ANONYMOUS, ...lines]);
  const proxy = await startProxy(t, broker.port, proxyOptions);
  const watcher = await Watcher.connect(t, broker.url, { username: 'watcher' });
  if (!lines.includes('retain_available false')) {
    await watcher.publish('gw/devices', 'old', { retain: true, qos: 0 });
    await eventually(() => watcher.last('gw/devices'));
  }
  const rig = new SessionRig(t, proxy.url, { username: 'gateway' });
  const isOnline = () => watcher.last('gw/status') === 'online';
  const takesCommand = async () => {
    await watcher.publish('gw/set/a', 'on', { qos: 0 });
    await eventually(() => rig.commands.pop());
  };
  const resultOf = (payload) => {
    const before = watcher.all('gw/result').length;
    rig.session.publishResult('gw/result', payload);
    return eventually(() => watcher.all('gw/result')[before]);
  };
  return { rig, broker, proxy, watcher, isOnline, takesCommand, resultOf };
}

function aclFile(...rules) {
  const path = join(makeFolder(), 'acl');
  const write = (...lines) =>
    fs.writeFileSync(path, ['user watcher', 'topic #', 'user gateway', ...lines, ''].join('\n'));
  write(...rules);
  return { line: `acl_file ${path}`, write };
}

/** The gateway may do everything but subscribe to `gw/set/+`. */
function dynamicSecurity() {
  const plugin = execFileSync('find', ['/usr/lib', '-maxdepth', '2', '-name', 'mosquitto_dynamic_security.so']);
  const config = {
    defaultACLAccess: { publishClientSend: true, publishClientReceive: true, subscribe: true, unsubscribe: true },
    clients: [],
    roles: [{ rolename: 'limited', acls: [{ acltype: 'subscribeLiteral', topic: 'gw/set/+', allow: false }] }],
    groups: [{ groupname: 'anonymous', roles: [{ rolename: 'limited' }] }],
    anonymousGroup: 'anonymous',
  };
  const folder = makeFolder({ 'security.json': JSON.stringify(config) });
  return [`plugin ${String(plugin).split('\n')[0]}`, `plugin_opt_config_file ${folder}/security.json`];
}

t.jobs = 4;

for (const [version, proxyOptions] of Object.entries(VERSIONS)) {
  t.test(`${version}: max_packet_size is named, and what fits is published`, async (t) => {
    const { rig, broker, proxy, watcher, isOnline, takesCommand, resultOf } = await open(
      t,
      ['max_packet_size 4096'],
      proxyOptions,
    );
    await eventually(() => watcher.last('gw/devices') === '' && isOnline());
    t.match(await rig.logs(/max_packet_size/), /(4096|6015) bytes.*This affects gw\/devices$/);
    t.ok(watcher.last('ha/lounge/config'));
    await t.resolves(takesCommand());
    t.strictSame(await resultOf(LARGE_RESPONSE), SHORTENED);
    await eventually(isOnline);
    const connections = proxy.versions.length;
    await rig.run(5 * MINUTE);
    t.equal(proxy.versions.length, connections, 'the connection stays');
    t.equal(rig.lines(/gw\/devices/).length, 1);

    await broker.stop();
    await broker.start([ANONYMOUS]);
    await t.resolves(rig.logs(/every topic fits/, 10));
  });

  t.test(`${version}: message_size_limit is named, and a large result arrives`, async (t) => {
    const { rig, watcher, isOnline, resultOf } = await open(t, ['message_size_limit 4096'], proxyOptions);
    await eventually(isOnline);
    t.match(await rig.logs(/message_size_limit/), /6000 bytes.*This affects gw\/devices$/);
    await t.resolves(
      eventually(() => watcher.last('gw/devices') === ''),
      'the old copy is cleared',
    );
    t.strictSame(await resultOf(LARGE_RESPONSE), SHORTENED);
  });

  t.test(`${version}: an acl_file without read access is named until it is corrected`, async (t) => {
    const acl = aclFile('topic write gw/#', 'topic ha/#');
    const { rig, broker, isOnline, takesCommand } = await open(t, [acl.line], proxyOptions);
    await eventually(isOnline);
    t.match(await rig.logs(/does not deliver/), /commands.*\(ACL\)\. This affects gw\/#$/);
    acl.write('topic #');
    broker.signal('SIGHUP');
    await rig.logs(/delivers the gateway's topics again/);
    await t.resolves(takesCommand());
    t.equal(rig.warnings.length, 1);
  });

  t.test(`${version}: a subscription that the dynamic security plugin refuses is named`, async (t) => {
    const broker = await startMosquitto(t, [ANONYMOUS, ...dynamicSecurity()]);
    const proxy = await startProxy(t, broker.port, proxyOptions);
    const rig = new SessionRig(t, proxy.url);
    await rig.logs(/connected/, 0);
    t.match(await rig.logs(/refuses subscriptions/), /This affects gw\/set\/\+$/);
    await rig.run(2 * MINUTE);
    t.equal(rig.warnings.length, 1);
  });

  t.test(`${version}: a broker that closes the connection at one filter serves the others`, async (t) => {
    const { rig, proxy, isOnline, takesCommand } = await open(t, [], { ...proxyOptions, closeOn: 'gw/request/+' });
    await eventually(() => proxy.versions.length === 4 && isOnline());
    t.match(await rig.logs(/at some subscriptions/), /This affects gw\/request\/\+$/);
    await t.resolves(takesCommand());
    proxy.closeOn = undefined;
    await t.resolves(rig.logs(/accepts every subscription again/, 10 * SECOND));
  });
}

t.test('an inferred limit is tried again later', async (t) => {
  const { rig, proxy, watcher, isOnline } = await open(t, [], { closeOn: 'dddd' });
  await eventually(() => watcher.last('gw/devices') === '' && isOnline());
  await rig.logs(/max_packet_size/);
  proxy.closeOn = undefined;
  await rig.logs(/every topic fits/, 10 * SECOND);
  t.equal(watcher.last('gw/devices').length, 6000);
});

t.test('two lost connections at a large packet are not taken for a limit', async (t) => {
  const { rig, proxy, watcher } = await open(t, [], { closeOn: 'dddd' });
  await eventually(() => rig.lines(/lost/).length === 2);
  proxy.closeOn = undefined;
  await eventually(() => watcher.last('gw/devices').length === 6000);
  await rig.run(30 * SECOND);
  t.strictSame(rig.lines(/max_packet_size/), []);
});

t.test('a result above message_size_limit arrives before that limit is known', async (t) => {
  const { isOnline, resultOf } = await open(t, ['message_size_limit 4096']);
  await eventually(isOnline);
  t.strictSame(await resultOf(LARGE_RESPONSE), SHORTENED);
});

t.test('refused publishes are named with their reason', async (t) => {
  const { rig, isOnline } = await open(t, [aclFile('topic gw/#', 'topic deny gw/result').line]);
  await eventually(isOnline);
  t.match(await rig.logs(/ha\/#/), /refuses messages from the gateway \(Not authorized\)/);
  rig.session.publishResult('gw/result', '{}');
  t.match(await rig.logs(/gw\/result/), /Not authorized/);
});

t.test('a broker without retained messages and QoS 1 is named and used', async (t) => {
  const { rig, isOnline, takesCommand, resultOf } = await open(t, ['retain_available false', 'max_qos 0']);
  await eventually(isOnline);
  await t.resolves(takesCommand());
  t.equal(await resultOf('done'), 'done');
  await rig.run(30 * SECOND);
  t.match(rig.warnings, [/retain_available/, /max_qos/]);
  t.equal(rig.warnings.length, 2);
});

t.test('a broker that closes every connection after the login is named', async (t) => {
  const { rig } = await open(t, [], { closeOn: 'warm' });
  await t.resolves(rig.logs(/keeps closing/, 0));
  t.strictSame(rig.lines(/max_packet_size/), []);
});
