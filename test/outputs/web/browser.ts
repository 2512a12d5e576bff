import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { makeFolder } from '../../support/basics.js';
import { freePort, hearthgate } from '../../support/process.js';

/** Debian's Chromium, which can reach nothing but loopback. */
export async function openBrowser(t) {
  const browser = await chromium.launch({
    executablePath: process.env.HEARTHGATE_TEST_CHROMIUM ?? '/usr/bin/chromium',
    args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'],
  });
  t.teardown(() => browser.close());
  return browser;
}

/** `faults` collects the page's errors, and every request to an address outside `url`. */
export async function openPage(t, browser, url, options = {}) {
  const page = await browser.newPage({ locale: 'en-GB', viewport: { width: 1280, height: 800 }, ...options });
  const faults = [];
  page.setDefaultTimeout(40_000);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => {
    if (/Content.Security/.test(message.text())) faults.push(message.text());
  });
  page.on('request', (each) => {
    if (!each.url().startsWith(url) && !/^(data|blob):/.test(each.url())) faults.push(each.url());
  });
  page.on('dialog', (dialog) => (dialog.type() === 'alert' ? faults.push('a script ran') : dialog.accept()));
  t.teardown(() => page.close());
  await page.goto(url);
  return { page, faults };
}

export async function startGateway(t, ports, schema, web = {}) {
  const settings = { mqtt: { embedded_port: 0 }, web, ports };
  const folder = makeFolder({ 'gateway.yaml': JSON.stringify(settings), 'schema.yaml': schema });
  const port = await freePort();
  const gateway = {
    url: `http://127.0.0.1:${port}/`,
    schemaPath: join(folder, 'schema.yaml'),
    async start() {
      gateway.process = hearthgate(t, ['run', '--data', folder], { env: { HEARTHGATE_WEB_PORT: String(port) } });
      await gateway.process.prints(/the web page is at/);
    },
  };
  await gateway.start();
  return gateway;
}

/** A proxy like Home Assistant's ingress: it serves the page under a prefix, and nothing outside that prefix. */
export async function startProxy(t, target) {
  const prefix = '/api/hassio_ingress/token/';
  const proxy = createServer((incoming, outgoing) => {
    if (!incoming.url.startsWith(prefix)) return outgoing.writeHead(404).end();
    const forwarded = request(target + incoming.url.slice(prefix.length), {
      method: incoming.method,
      headers: incoming.headers,
      agent: false,
    });
    forwarded.on('response', (answer) =>
      answer.on('error', () => outgoing.destroy()).pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    forwarded.on('error', () => (outgoing.headersSent ? outgoing.destroy() : outgoing.writeHead(502).end()));
    outgoing.on('close', () => forwarded.destroy());
    return incoming.pipe(forwarded);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => proxy.close().closeAllConnections());
  return `http://127.0.0.1:${proxy.address().port}${prefix}`;
}
