import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import t from 'tap';
import { InvalidFile } from '#dist/config/fault';
import { editSchemaText } from '#dist/config/schema-edit';
import { parseSchema } from '#dist/config/schema-reader';
import { decodeText, encodeLike } from '#dist/config/text-file';
import { evohome } from '#dist/drivers/evohome/index';
import { testProperty } from '../support/basics.js';
import { toyDriver } from '../support/toy-driver.js';

const DRIVERS = new Map([
  ['heating', evohome],
  ['toys', await toyDriver().drivers[0][1]()],
]);
const parse = (text) => parseSchema(text, DRIVERS);
const change = (text, devices) => editSchemaText(text, { patch: { devices } });

const SCHEMA = `# Our house
version: 1

devices:
  # Downstairs
  lounge:   # the big room
    address: 01:145038/00
    port: heating
    name:   Café €   # as on the door

  hall: { port: heating, address: "01:145038/01" }  # short
  # The end
`;

t.test('scalars stay as typed', async (t) => {
  const typed = ['0x00158d0001234567', '0000000000', '06:30', '1e3', 'no'];
  const text = `devices:\n${typed.map((address, n) => `  ${n}: { port: toys, address: ${address} }\n`).join('')}`;
  t.strictSame(
    parse(text).devices.map(({ address }) => address),
    typed,
  );
});

t.test('the file reads the same, and is written back the same way, however it was saved', async (t) => {
  const encodings = [
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16le', false],
    ['utf-16be', true],
    ['windows-1252', false],
  ];
  for (const [encoding, addBOM] of encodings) {
    for (const newline of ['\n', '\r\n']) {
      const save = (text) => iconv.encode(text.replaceAll('\n', newline), encoding, { addBOM });
      const edit = (text) => change(text, { lounge: { area: 'Salón' } });
      t.strictSame(parse(decodeText(save(SCHEMA))), parse(SCHEMA));
      t.ok(encodeLike(save(SCHEMA), edit(decodeText(save(SCHEMA)))).equals(save(edit(SCHEMA))), encoding);
    }
  }
});

t.test('an invalid byte in UTF-8 is reported, because guessing the encoding would garble every accent', async (t) => {
  const bytes = Buffer.concat([Buffer.from(SCHEMA), Buffer.from('# caf\xe9', 'latin1')]);
  t.throws(() => decodeText(bytes, 'schema.yaml'), /^schema.yaml:13: .*not UTF-8/);
});

t.test('each fault names its line and how to fix it', async (t) => {
  const cases = [
    [
      SCHEMA.replace('port: heating', 'port: heatng'),
      'schema.yaml:8: no port is called "heatng". gateway.yaml has: heating, toys.',
    ],
    [SCHEMA.replace('name:', 'nmae:'), 'schema.yaml:9: unknown key "nmae". Did you mean "name"?'],
    [SCHEMA.replace('/00', '/XX'), /^schema.yaml:7: address must be a device/],
    [SCHEMA.replace('/01', '/0'), /^schema.yaml:11: 01:145038\/00 is already "lounge"/],
    [SCHEMA.replace('hall', 'lounge'), /^schema.yaml:11: "lounge" is already on line 6/],
    [SCHEMA.replace('hall', 'a/b'), /^schema.yaml:11: "a\/b" cannot be an id/],
    [SCHEMA.replace('    port', '\tport'), /^schema.yaml:8: .*Indent with spaces/],
    [SCHEMA.replace('version: 1', 'version: 2'), /^schema.yaml:2: .*newer Hearthgate/],
    [`${SCHEMA}  attic:\n`, /^schema.yaml:13: "attic" is empty/],
    [SCHEMA.replace('port: ', 'port:\u00a0'), /^schema.yaml:8: .*no-break space/],
    ['devices:\n  lamp:\u00a0{}', /^schema.yaml:2: .*no-break space/],
    ['# nothing\n', /^schema.yaml:1: the file is empty/],
  ];
  for (const [text, message] of cases) t.throws(() => parse(text), { message });
});

t.test('the limits on devices, nesting and aliases are enforced', async (t) => {
  const many = (count) =>
    `devices:\n${Array.from({ length: count }, (_, n) => `  d${n}: { port: toys, address: a${n} }\n`).join('')}`;
  t.equal(parse(many(5000)).devices.length, 5000);
  t.throws(() => parse(many(5001)), /the limit is 5000/);
  t.throws(() => parse(`devices: ${'['.repeat(5000)}`), /nesting exceeded/);
  const nestedAliases = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`).join(
    '\n',
  );
  t.throws(() => parse(`a0: &a0 x\n${nestedAliases}`), /aliases expand too far/);
});

t.test('an edit changes only the text of the edited keys', async (t) => {
  t.equal(change(SCHEMA, { lounge: { name: 'Den' } }), SCHEMA.replace('Café €', 'Den'));
  t.equal(change(SCHEMA, { lounge: { model: 'Zone' } }), SCHEMA.replace('door\n', 'door\n    model: Zone\n'));
  t.equal(change(SCHEMA, { hall: { area: 'Hall' } }), SCHEMA.replace('/01" }', '/01", area: Hall }'));
  t.equal(
    editSchemaText(SCHEMA, { patch: {}, rename: { path: ['devices', 'lounge'], mentions: [], to: 'den' } }),
    SCHEMA.replace('lounge:', 'den:'),
  );
  t.match(change(SCHEMA, { lounge: null }), /# Downstairs\n *# the big room\n *# as on the door\n\n {2}hall/);
});

t.test('an edit is refused if an anchor would copy it to other entries', async (t) => {
  const text = 'devices:\n  a: &base\n    port: toys\n    address: a\n  b:\n    <<: *base\n    address: b\n';
  t.equal(parse(change(text, { b: { name: 'B' } })).devices[1].name, 'B');
  t.throws(() => change(text, { a: { name: 'A' } }), /left alone/);
});

const LAYOUTS = [
  SCHEMA,
  SCHEMA.replaceAll('\n', '\r\n'),
  SCHEMA.replaceAll('  ', '    ').trimEnd(),
  'version: 1 # one',
  'devices: {} # none\n',
  '---\ndevices:\n# none yet\n...\n',
  '{ "devices": {} }',
];
const label = fc.oneof(
  fc.string({ unit: 'binary', minLength: 1 }),
  fc.string({ minLength: 1 }),
  fc.constantFrom('null', '~', 'a: b', '# x', '- y', 'a #b', '*c', "'"),
);
const step = fc.tuple(
  fc.constantFrom('lounge', 'hall', 'new', 'true', '007'),
  fc.constantFrom('name', 'area', 'remove'),
  fc.option(label),
);

testProperty(
  t,
  'any series of edits gives the requested entries, and keeps every comment',
  fc.property(fc.constantFrom(...LAYOUTS), fc.array(step, { maxLength: 8 }), (layout, steps) => {
    const entries = (text) => Object.fromEntries(parse(text).devices.map(({ id, ...entry }) => [id, entry]));
    const expected = entries(layout);
    let text = layout;
    for (const [id, key, value] of steps) {
      const requiredKeys = expected[id] ? {} : { port: 'toys', address: id };
      text = change(text, { [id]: key === 'remove' ? null : { ...requiredKeys, [key]: value } });
      expected[id] = { ...expected[id], ...requiredKeys, [key]: value };
      if (value === null) delete expected[id][key];
      if (key === 'remove') delete expected[id];
    }
    return (
      isDeepStrictEqual(entries(text), expected) &&
      (layout.match(/# [\w ]+/g) ?? []).every((comment) => text.includes(comment))
    );
  }),
  1000,
);

const junk = fc.string({ unit: fc.constantFrom(...' \n\t-:#[]{}&*!|>"\',~?%<a1'), maxLength: 6 });
testProperty(
  t,
  'a mangled file gives a schema or a fault with a line',
  fc.property(fc.nat(SCHEMA.length), fc.nat(20), junk, (at, cut, text) => {
    try {
      return Array.isArray(parse(SCHEMA.slice(0, at) + text + SCHEMA.slice(at + cut)).devices);
    } catch (error) {
      return error instanceof InvalidFile && error.faults.every(({ line }) => line >= 1);
    }
  }),
  1000,
);
