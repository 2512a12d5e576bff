/** Reads a VelbusLink project. Such a file may hold a password and a customer's details, so no message quotes it. */
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { z } from 'zod';
import { quote, Rejection } from '../../core/errors.js';
import { looksLikeTemplate } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { addressOf, FIRST_MODULE, LAST_MODULE } from '../../drivers/velbus/address.js';
import { channelsOf, memoryOf, modelNamed } from '../../drivers/velbus/catalogue/index.js';
import { channelNamesIn } from '../../drivers/velbus/codec/memory.js';
import { describe } from '../../drivers/velbus/describe.js';
import { blankRecord, type Module, partsOf } from '../../drivers/velbus/device-cache.js';

/** What the channels of a DALI gateway are called until someone names them. */
const FACTORY_NAME = /^(Channel A\d+|Group G\d+|Broadcast)$/;

const word = z.string().catch('');
const moduleFormat = z.object({ type: word, address: word, build: word, Caption: word, Memory: word });
const projectFormat = z.object({
  Project: z.object({
    Connection: z
      .object({
        NetworkHost: word,
        NetworkPort: word,
        NetworkSsl: word,
        NetworkPassword: word,
        NetworkRequireAuth: word,
      })
      .optional()
      .catch(undefined),
    Modules: z.object({ Module: z.array(moduleFormat) }),
  }),
});

export interface Project {
  /** Where VelbusLink reached the bus, if that was over the network. */
  readonly connection: { readonly path: string; readonly key?: string } | undefined;
  /** Entries of the schema, less their port, each with the name to make its id from. */
  readonly entries: readonly { readonly name: string; readonly entry: Patch & { readonly address: string } }[];
  readonly notes: readonly string[];
}

function entriesOf(module: Module): Project['entries'] {
  return [undefined, ...partsOf(module)].map((part) => {
    const address = addressOf(module.address, part);
    const { name, model } = describe(address, module, {});
    const names = part === undefined && Object.keys(module.names).length > 0 ? module.names : null;
    return { name, entry: { address, name: looksLikeTemplate(name) ? null : name, model, names } };
  });
}

function moduleOf({
  type,
  address: list,
  build: stamp,
  Caption,
  Memory,
}: z.infer<typeof moduleFormat>): Module | undefined {
  const model = modelNamed(type);
  const [address = 0, ...subs] = list.split(',').map((text) => Number.parseInt(text, 16));
  if (!model || !(address >= FIRST_MODULE && address <= LAST_MODULE)) return undefined;
  const build = Number(stamp) || null;
  const names = channelNamesIn(memoryOf(model, build), Buffer.from(Memory.replace(/\s/g, ''), 'hex'));
  // Only the bus knows which DALI devices there are. Until a scan, those that a person has named stand in.
  const fitted = channelsOf(model, 'dimmer').filter((channel) => names[channel] && !FACTORY_NAME.test(names[channel]));
  return {
    ...blankRecord(model.id),
    address,
    model,
    build,
    name: Caption === model.name ? '' : Caption,
    names,
    fitted,
    subs: subs.map((sub) => (sub <= LAST_MODULE ? sub : null)),
  };
}

function parseXml(xml: string): unknown {
  const validity = XMLValidator.validate(xml);
  if (validity !== true)
    throw new Rejection(`this is no VelbusLink project: its XML is broken on line ${validity.err.line}.`);
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    htmlEntities: true,
    isArray: (name) => name === 'Module',
  });
  try {
    return parser.parse(xml);
  } catch {
    // The validator passes some faults that the parser does not.
    throw new Rejection('this is no VelbusLink project: its XML is broken.');
  }
}

export function readProject(xml: string): Project {
  const { Connection: network, Modules } = projectFormat.safeParse(parseXml(xml.trimStart())).data?.Project ?? {};
  if (!Modules) throw new Rejection('this is no VelbusLink project, or it has no modules.');
  const modules = Modules.Module.map(moduleOf);
  const left = Modules.Module.filter((_, n) => !modules[n]);
  const path =
    network?.NetworkHost &&
    `${network.NetworkSsl === 'True' ? 'tls' : 'tcp'}://${network.NetworkHost}:${network.NetworkPort}`;
  return {
    connection: path
      ? { path, key: (network.NetworkRequireAuth === 'True' && network.NetworkPassword) || undefined }
      : undefined,
    entries: modules
      .filter((module) => module !== undefined)
      .sort((a, b) => a.address - b.address)
      .flatMap(entriesOf),
    notes: left.map(
      ({ type, address }) =>
        `the ${quote(type)} at ${quote(address)}: the catalogue lacks its type, or it has no address.`,
    ),
  };
}
