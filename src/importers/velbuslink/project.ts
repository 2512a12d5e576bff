/** Reads a VelbusLink project. Such a file may hold a password and a customer's details, so no message quotes it. */
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import sortBy from 'ramda/es/sortBy';
import { z } from 'zod';
import { quote, Rejection } from '../../core/errors.js';
import { looksLikeTemplate } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { addressOf, FIRST_MODULE, LAST_MODULE } from '../../drivers/velbus/address.js';
import { blankRecord } from '../../drivers/velbus/cached-state.js';
import { channelsOf, memoryOf, modelNamed } from '../../drivers/velbus/catalogue/index.js';
import { readChannelNames } from '../../drivers/velbus/codec/memory.js';
import { describeDevice } from '../../drivers/velbus/describe.js';
import { type Module, partsOf } from '../../drivers/velbus/device-cache.js';

/** The default names of the channels of a DALI gateway. */
const FACTORY_NAME = /^(Channel A\d+|Group G\d+|Broadcast)$/;

const optionalText = z.string().catch('');
const moduleFormat = z.object({
  type: optionalText,
  address: optionalText,
  build: optionalText,
  Caption: optionalText,
  Memory: optionalText,
});
const projectFormat = z.object({
  Project: z.object({
    Connection: z
      .object({
        NetworkHost: optionalText,
        NetworkPort: optionalText,
        NetworkSsl: optionalText,
        NetworkPassword: optionalText,
        NetworkRequireAuth: optionalText,
      })
      .optional()
      .catch(undefined),
    Modules: z.object({ Module: z.array(moduleFormat) }),
  }),
});

export interface Project {
  /** VelbusLink's connection to the bus, if it is a network connection. */
  readonly connection: { readonly path: string; readonly key?: string } | undefined;
  /** Schema entries without their port. The id of each entry is made from `name`. */
  readonly entries: readonly { readonly name: string; readonly entry: Patch & { readonly address: string } }[];
  readonly notes: readonly string[];
}

function entriesOf(module: Module): Project['entries'] {
  return [undefined, ...partsOf(module)].map((part) => {
    const address = addressOf(module.address, part);
    const { name, model } = describeDevice(address, module, {});
    const names = part === undefined && Object.keys(module.names).length > 0 ? module.names : null;
    return { name, entry: { address, name: looksLikeTemplate(name) ? null : name, model, names } };
  });
}

function readModule({
  type,
  address: addressList,
  build: buildText,
  Caption,
  Memory,
}: z.infer<typeof moduleFormat>): Module | undefined {
  const model = modelNamed(type);
  const [address = 0, ...subs] = addressList.split(',').map((text) => Number.parseInt(text, 16));
  if (!model || !(address >= FIRST_MODULE && address <= LAST_MODULE)) return undefined;
  const build = Number(buildText) || null;
  const names = readChannelNames(memoryOf(model, build), Buffer.from(Memory.replace(/\s/g, ''), 'hex'));
  // The project does not list the DALI devices. Until a scan, a channel counts as connected if the user has named it.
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
    // The validator accepts some broken XML that the parser refuses.
    throw new Rejection('this is no VelbusLink project: its XML is broken.');
  }
}

export function readProject(xml: string): Project {
  const { Connection: network, Modules } = projectFormat.safeParse(parseXml(xml.trimStart())).data?.Project ?? {};
  if (!Modules) throw new Rejection('this is no VelbusLink project, or it has no modules.');
  const modules = Modules.Module.map(readModule);
  const knownModules = modules.filter((module) => module !== undefined);
  const skipped = Modules.Module.filter((_, index) => !modules[index]);
  const path =
    network?.NetworkHost &&
    `${network.NetworkSsl === 'True' ? 'tls' : 'tcp'}://${network.NetworkHost}:${network.NetworkPort}`;
  return {
    connection: path
      ? { path, key: (network.NetworkRequireAuth === 'True' && network.NetworkPassword) || undefined }
      : undefined,
    entries: sortBy(({ address }) => address, knownModules).flatMap(entriesOf),
    notes: skipped.map(
      ({ type, address }) =>
        `the ${quote(type)} at ${quote(address)}: the catalogue lacks its type, or it has no address.`,
    ),
  };
}
