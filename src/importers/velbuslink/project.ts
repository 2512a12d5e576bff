/** Reads a VelbusLink project. Such a file may hold a password and a customer's details, so no message quotes it. */
import sortBy from 'ramda/es/sortBy';
import { quote, Rejection } from '../../core/errors.js';
import { toBoolean } from '../../core/scalars.js';
import type { Patch } from '../../core/schema/schema.js';
import { addressOf, FIRST_MODULE, LAST_MODULE } from '../../drivers/velbus/address.js';
import { blankRecord } from '../../drivers/velbus/cached-state.js';
import { channelsOf, memoryOf, modelNamed } from '../../drivers/velbus/catalogue/index.js';
import { readChannelNames } from '../../drivers/velbus/codec/memory.js';
import { describeDevice } from '../../drivers/velbus/describe.js';
import { type Module, partsOf } from '../../drivers/velbus/device-cache.js';
import { urlHost } from '../host.js';
import { usableName } from '../names.js';
import { type ConnectionElement, type ModuleElement, parseProject } from './xml.js';

/** The default names of the channels of a DALI gateway. */
const FACTORY_NAME = /^(Channel A\d+|Group G\d+|Broadcast)$/;
const LAST_TCP_PORT = 65_535;

export interface Project {
  /** VelbusLink's connection to the bus, if it is a network connection. */
  readonly connection: { readonly path: string; readonly key?: string } | undefined;
  /** Schema entries without their port. The id of each entry is made from `name`. */
  readonly entries: readonly { readonly name: string; readonly entry: Patch & { readonly address: string } }[];
  readonly notes: readonly string[];
}

function entriesOf(module: Module, notes: string[]): Project['entries'] {
  return [undefined, ...partsOf(module)].map((part) => {
    const address = addressOf(module.address, part);
    const { name, model } = describeDevice(address, module, {});
    const names = part === undefined && Object.keys(module.names).length > 0 ? module.names : null;
    return { name, entry: { address, name: usableName(name, notes), model, names } };
  });
}

/** Returns `undefined` unless it is all pairs of hex digits. */
function memoryIn({ Memory }: ModuleElement): Buffer | undefined {
  const hex = Memory.replace(/\s/g, '');
  const bytes = Buffer.from(hex, 'hex');
  return bytes.length * 2 === hex.length ? bytes : undefined;
}

function toAddress(text: string): number {
  return /^(0x)?[\da-f]{1,2}$/i.test(text.trim()) ? Number.parseInt(text, 16) : Number.NaN;
}

function readModule(element: ModuleElement): Module | undefined {
  const { type, address: addressList, build: buildText, Caption } = element;
  const model = modelNamed(type);
  const [address = 0, ...subs] = addressList.split(',').map(toAddress);
  if (!model || !(address >= FIRST_MODULE && address <= LAST_MODULE)) return undefined;
  const build = Number(buildText) || null;
  const names = readChannelNames(memoryOf(model, build), memoryIn(element) ?? Buffer.alloc(0));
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

function flagIn(connection: ConnectionElement, name: 'NetworkSsl' | 'NetworkRequireAuth'): boolean {
  const flag = toBoolean(connection[name] || 'False');
  if (flag === undefined) throw new Rejection(`the project's ${name} must be True or False.`);
  return flag;
}

function readConnection(connection: ConnectionElement | undefined): Project['connection'] {
  if (!connection?.NetworkHost) return undefined;
  const { NetworkHost, NetworkPort: port, NetworkPassword } = connection;
  const host = urlHost(NetworkHost);
  if (!host) throw new Rejection("the project's NetworkHost must be only a host name or an IP address.");
  if (!/^\d+$/.test(port) || Number(port) > LAST_TCP_PORT)
    throw new Rejection("the project's NetworkPort must be a port number, such as 27015.");
  return {
    path: `${flagIn(connection, 'NetworkSsl') ? 'tls' : 'tcp'}://${host}:${port}`,
    key: (flagIn(connection, 'NetworkRequireAuth') && NetworkPassword) || undefined,
  };
}

export function readProject(xml: string): Project {
  const { Connection, Modules } = parseProject(xml);
  const notes: string[] = [];
  const modules: Module[] = [];
  for (const element of Modules.Module) {
    const module = readModule(element);
    const title = `the ${quote(element.type)} at ${quote(element.address)}`;
    if (!module) notes.push(`${title}: the catalogue lacks its type, or it has no valid address.`);
    else if (modules.some(({ address }) => address === module.address))
      notes.push(`${title}: another module has the same address.`);
    else {
      modules.push(module);
      if (!memoryIn(element)) notes.push(`the channel names of ${title}: its Memory is damaged.`);
    }
  }
  const entries = sortBy(({ address }) => address, modules).flatMap((module) => entriesOf(module, notes));
  return { connection: readConnection(Connection), entries, notes };
}
