import t from 'tap';
import { loadAllDrivers } from '#dist/app/drivers';
import { PortsRig } from '../support/ports-rig.js';

const drivers = await loadAllDrivers();
const ports = [...drivers.keys()].map((name) => `  - { id: ${name}, driver: ${name}, path: /dev/no-such-${name} }\n`);
const rig = await PortsRig.open(t, { ports: ports.join(''), after: 0 });
const { json: listed } = await rig.api('GET', 'drivers');

t.strictSame(
  listed.map(({ name }) => name),
  [...drivers.keys()],
  'every driver is listed',
);

for (const { name, port_options, entry_options, requests } of listed) {
  const forms = [port_options, entry_options, ...Object.values(requests).map(({ input }) => input)];
  const fields = forms.flatMap(({ properties = {} }) => Object.entries(properties));
  t.strictSame(
    fields.filter(([, { title }]) => !title).map(([key]) => key),
    [],
    `${name}: every option and request field has a label`,
  );
  t.ok(
    Object.values(requests).every(({ label }) => label),
    `${name}: every request has a label`,
  );
  t.strictSame(
    Object.keys(rig.gateway.port(name).requests).sort(),
    Object.keys(requests).sort(),
    `${name}: a port implements the listed requests`,
  );
}
