import fs from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { openDemoHouse } from '#dist/app/demo-house';
import { systemClock } from '#dist/core/time/clock';
import { eventually } from '../../support/basics.js';
import { wholeFile } from '../../support/process.js';
import { openBrowser, openPage, startGateway, startProxy } from './browser.js';

t.setTimeout(900_000);

const browser = await openBrowser(wholeFile);
const HTML_NAME = '<img src=x onerror=alert(1)>';

/** Saves a screenshot if $HEARTHGATE_SCREENSHOTS names a folder. */
async function screenshot(page, name) {
  const folder = process.env.HEARTHGATE_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
}

/** By how many pixels the page is wider than the window. */
function horizontalOverflow(page) {
  return page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
}

for (const access of ['directly', 'behind a prefix']) {
  t.test(`the demo house, ${access}`, async (t) => {
    const house = await openDemoHouse(systemClock);
    t.teardown(house.close);
    const gateway = await startGateway(t, house.ports, house.schema);
    const url = access === 'directly' ? gateway.url : await startProxy(t, gateway.url);
    const { page, faults } = await openPage(t, browser, url);
    const link = (name) => page.getByRole('link', { name }).first();
    const button = (name, within = page) => within.getByRole('button', { name, exact: true }).first();
    const card = (name) => page.getByRole('article', { name, exact: true });
    const assertVisible = async (locator, name) => t.resolves(locator.first().waitFor(), name);
    const schema = () => fs.readFileSync(gateway.schemaPath, 'utf8');
    const [lounge] = house.simulators.evohome.houses[0].rooms;

    await link('Ports').click();
    for (const port of ['heating', 'cabinet']) await button('Scan', page.getByRole('region', { name: port })).click();
    await assertVisible(page.getByRole('progressbar'), 'a scan shows its progress');
    await link('House').click();
    await card('Lounge').getByRole('textbox', { name: 'Setpoint' }).fill('24,5');
    await page.keyboard.press('Enter');
    await assertVisible(card('Lounge').getByText('confirmed'), 'a setpoint is confirmed');
    t.equal(lounge.programme.value, 24.5);
    await card('Lounge').getByRole('textbox', { name: 'Setpoint' }).fill('99');
    await page.keyboard.press('Enter');
    await assertVisible(card('Lounge').getByText(/must be a number from/), 'an invalid setpoint shows the reason');
    house.simulators.velbus.dropsFrame = ({ address }) => address === 0x0b;
    await card('Porch light').getByRole('switch').press('Space');
    await assertVisible(card('Porch light').getByText('pending'), 'a command is pending');
    await assertVisible(card('Porch light').getByText('failed'), 'an unanswered command fails');
    t.equal(await card('Porch light').getByRole('switch').isChecked(), false);
    house.simulators.velbus.dropsFrame = () => false;

    await link('Ports').click();
    await button('Scan', page.getByRole('region', { name: 'zigbee' })).click();
    await assertVisible(page.getByText('8 devices have joined'), 'devices pair');
    await button('Network map').click();
    await assertVisible(page.locator('svg').getByText('Desk lamp'), 'paired devices are on the map');
    house.simulators.evohome.air.announce('34:200010', '30C9', 0, { temperature: 18 });
    await button('Approve', page.getByRole('listitem', { name: '34:200010' })).click();
    t.ok(await eventually(() => schema().includes('34:200010')), 'a device in the inbox is approved');
    await screenshot(page, 'ports');

    await link('House').click();
    await screenshot(page, 'house');
    await page.getByRole('searchbox').fill('attic plan');
    await link('Attic plan').click();
    await button('mon-fri 09:00 19°').click();
    await page.getByLabel('°C').fill('17.5');
    // An update from the gateway must not overwrite what is being typed.
    await page.waitForTimeout(3500);
    await button('Save').click();
    t.ok(await eventually(() => /09:00: "?17.5/.test(schema())), 'the week editor saves a heating plan');
    await screenshot(page, 'plan');

    await page.goto(`${url}#/device/lounge`);
    await button('Read it from the controller').click();
    await page.locator('.bar button').first().click();
    await page.getByLabel('°C').fill('16.5');
    await button('Save').click();
    await assertVisible(page.getByText('Saved.'), 'the week editor saves a zone’s schedule');
    t.match(await page.locator('.bar button').first().getAttribute('aria-label'), /^Mon .* 16.5°/);
    await screenshot(page, 'zone');
    await page.getByLabel('Name', { exact: true }).fill(HTML_NAME);
    await page.getByLabel('Id', { exact: true }).fill('den');
    await page.keyboard.press('Enter');
    await assertVisible(page.getByRole('heading', { name: HTML_NAME }), 'HTML in a name is shown as text');
    t.equal(page.url(), `${url}#/device/den`);
    t.equal(await page.locator('img').count(), 0);

    await link('Traffic').click();
    await page.getByRole('searchbox').fill('GetA');
    await assertVisible(page.getByRole('listitem').filter({ hasText: 'temperature' }), 'frames are decoded');
    await button('Pause').click();
    await screenshot(page, 'traffic');
    const frames = await page.getByRole('listitem').allTextContents();
    await page.waitForTimeout(2500);
    t.strictSame(await page.getByRole('listitem').allTextContents(), frames, 'paused traffic does not change');
    t.ok(
      frames.every((frame) => frame.includes('GetA')),
      'traffic is filtered',
    );

    await eventually(async () => !/scanning/.test(await (await fetch(`${gateway.url}api/ports`)).text()), {
      within: 60_000,
    });
    await page.waitForTimeout(2500);
    await link('Schema').click();
    const editor = page.getByRole('textbox', { name: 'schema.yaml' });
    const good = await editor.inputValue();
    await editor.fill(`${good}devics: {}\n`);
    await button('Save').click();
    await assertVisible(page.getByText(/Did you mean "devices"/), 'a bad schema is not saved');
    await screenshot(page, 'schema');
    fs.appendFileSync(gateway.schemaPath, '# From another editor.\n');
    await editor.fill(`${good}# From the page.\n`);
    await button('Save').click();
    await assertVisible(page.getByText(/has changed since/), 'a newer schema is not overwritten');
    await button('Read it again').click();
    await eventually(async () => (await editor.inputValue()).includes('another editor'));
    await editor.fill(`${await editor.inputValue()}# From the page.\n`);
    await button('Save').click();
    await assertVisible(page.getByText('Saved.'), 'a valid schema is saved');
    t.match(schema(), /another editor.\n# From the page.\n$/);
    const [download] = await Promise.all([page.waitForEvent('download'), button('Download diagnostics').click()]);
    t.equal(JSON.parse(fs.readFileSync(await download.path(), 'utf8')).ports.length, house.ports.length);

    if (access === 'directly') {
      await page.goto(`${url}#/device/den`);
      await assertVisible(
        page.locator('.chart canvas').or(page.getByText(/first points/)),
        'the history panel is shown',
      );
      await eventually(
        async () => (await (await fetch(`${gateway.url}api/devices/den/history`)).json()).times.length > 1,
        { within: 70_000 },
      );
      await page.reload();
      await assertVisible(page.locator('.chart canvas'), 'the history is plotted');
      const phone = await openPage(t, browser, url, {
        locale: 'de',
        colorScheme: 'dark',
        viewport: { width: 360, height: 1400 },
      });
      for (const [route, text] of [
        ['', 'Sollwert'],
        ['device/attic', 'Die Woche'],
        ['device/desk_lamp', 'Helligkeit'],
        ['ports', 'Eingang'],
        ['traffic', 'GetA'],
        ['schema', 'Speichern'],
      ]) {
        await phone.page.goto(`${url}#/${route}`);
        await phone.page.getByText(text).first().waitFor();
        await screenshot(phone.page, `phone-${route.replace('/', '-')}`);
        t.equal(await horizontalOverflow(phone.page), 0, `#/${route} fits a phone, in German`);
      }
      t.strictSame(phone.faults, []);
    }

    await link('House').click();
    await page.getByRole('searchbox').fill('');
    await gateway.process.stop('SIGKILL');
    await assertVisible(page.getByText('does not answer'), 'the page shows that the connection is lost');
    await gateway.start();
    await page.getByText('does not answer').waitFor({ state: 'detached' });
    await card('Kitchen light').getByRole('switch', { checked: true }).click();
    await assertVisible(card('Kitchen light').getByText('confirmed'), 'the page reconnects');
    t.strictSame(faults, []);
  });
}

t.test('the page asks for the password, and with no ports shows the lines to add', async (t) => {
  const { url } = await startGateway(t, [], 'version: 1\n', { password: 'sésame' });
  const { page } = await openPage(t, browser, url, { locale: 'fr' });
  for (const [password, text] of [
    ['wrong', /est incorrect/],
    ['sésame', /driver: .*path: \/dev/s],
  ]) {
    await page.getByLabel('Mot de passe').fill(password);
    await page.keyboard.press('Enter');
    await t.resolves(page.getByText(text).waitFor());
  }
});

t.test('typing replaces the selected text of a field, although an update has changed that text', async (t) => {
  const plan = 'heating_plans:\n  plan: { thermostats: [zone], schedule: { daily: { 06:00: 20 } } }\n';
  const zone = 'devices:\n  zone: { port: gone, address: a }\n';
  const { url } = await startGateway(t, [], zone + plan);
  const { page } = await openPage(t, browser, `${url}#/device/plan`);
  const field = page.getByRole('textbox', { name: 'Setpoint when off' });
  await field.selectText();
  await fetch(`${url}api/devices/plan/set`, { method: 'POST', body: '{"off_setpoint": 7.5}' });
  await eventually(async () => (await field.inputValue()) === '7.5');
  await page.keyboard.type('12');
  t.equal(await field.inputValue(), '12');
});

t.test('with 1,000 devices, an update redraws only its device’s card', async (t) => {
  const house = await openDemoHouse(systemClock);
  t.teardown(house.close);
  const entries = Array.from(
    { length: 1000 },
    (_, n) =>
      `  lamp_${n}: { port: radio, address: it/v3/${n}/0, name: Lamp ${n}, area: Room ${n % 50}, dimmer: true }\n`,
  );
  const { url } = await startGateway(
    t,
    house.ports.filter(({ id }) => id === 'radio'),
    `devices:\n${entries.join('')}`,
  );
  const { page } = await openPage(t, browser, url);
  await page.getByRole('link', { name: 'Lamp 999' }).waitFor();
  await page.evaluate(() => {
    window.touched = new Set();
    const record = (changes) =>
      changes.map(({ target }) => touched.add((target.parentElement ?? target).closest('article')?.ariaLabel));
    new MutationObserver(record).observe(document.querySelector('main'), {
      subtree: true,
      attributes: true,
      childList: true,
      characterData: true,
    });
  });
  await fetch(`${url}api/devices/lamp_0/set`, { method: 'POST', body: '{"brightness": 50}' });
  await page.getByText('50 %').waitFor();
  t.strictSame(await page.evaluate(() => [...touched]), ['Lamp 0']);

  const timings = await page.evaluate(async () => {
    const timed = async (act) => {
      const start = performance.now();
      act();
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      return Math.round(performance.now() - start);
    };
    const scrolls = [];
    for (let n = 0; n < 60; n++) scrolls.push(await timed(() => scrollBy(0, 120)));
    const search = (value) =>
      timed(() => Object.assign(document.querySelector('.search'), { value }).dispatchEvent(new Event('input')));
    return {
      'a frame of scrolling': scrolls.sort((a, b) => a - b)[30],
      search: await search('lamp 77'),
      'clearing the search': await search(''),
    };
  });
  t.comment(`milliseconds: ${JSON.stringify(timings)}`);
});

t.teardown(wholeFile.end);
