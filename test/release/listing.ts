/** What a gateway publishes, as lists that can be stored and compared. */
import type { Installation } from './installation.js';

/** By name (a topic, a route or the like), what it has (keys, ids or the like). */
export type Listing = Map<string, Set<string>>;

const INDENT = '  ';
const SEPARATOR = ', ';

/** `{ a: [{ b: 1 }] }` has `a` and `a[].b`. */
function keysOf(value: unknown, path = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => keysOf(item, `${path}[]`));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, child]) => {
    const childPath = path ? `${path}.${key}` : key;
    return [childPath, ...keysOf(child, childPath)];
  });
}

/** A config describes one entity, or a device with several. A trigger has no unique id. */
function uniqueIdsOf(config): string[] {
  const entities = [config, ...Object.values(config.components ?? {})];
  return entities.flatMap((entity) => entity.unique_id ?? []);
}

function listingOf(entries: [name: string, items: string[]][]): Listing {
  const listing: Listing = new Map();
  for (const [name, items] of entries) listing.set(name, new Set([...(listing.get(name) ?? []), ...items]));
  return listing;
}

/** By file name, less its extension. `answers` comes from `runScenario`. */
export function collectListings({ messages, retained }: Installation, answers): Record<string, Listing> {
  const topicKeys = ({ topic, payload }) => [topic, keysOf(payload)];
  const configs = [...retained].filter(([topic]) => /^homeassistant\/.*\/config$/.test(topic));
  const entities = configs.filter(([, config]) => uniqueIdsOf(config).length > 0);
  const devices = retained.get('hearthgate/devices') ?? [];
  const portsAnswer = answers.routes.get('GET /api/ports').body;
  const ports = Array.isArray(portsAnswer) ? portsAnswer : [];
  return {
    'retained-topics': listingOf(messages.filter(({ topic, retain }) => retain && retained.has(topic)).map(topicKeys)),
    'unretained-topics': listingOf(messages.filter(({ retain }) => !retain).map(topicKeys)),
    'unique-ids': listingOf(entities.map(([topic, config]) => [topic, uniqueIdsOf(config)])),
    'device-identifiers': listingOf(
      configs.map(([topic, config]) => [topic, [config.device?.identifiers ?? []].flat()]),
    ),
    channels: listingOf(devices.map(({ id, channels = [] }) => [id, channels.map(({ name }) => name)])),
    requests: listingOf([
      ['answered with ok', answers.requests.filter(({ response }) => response.ok).map(({ name }) => name)],
      ...ports.map(({ id, requests = [] }) => [`offered by port ${id}`, requests]),
    ]),
    results: listingOf(answers.commands.map(({ bus, id, leaf, result }) => [`${bus}: ${id}/${leaf}`, [result.status]])),
    routes: listingOf(
      [...answers.routes].map(([route, { status, type, body }]) => [route, [`(${status} ${type})`, ...keysOf(body)]]),
    ),
  };
}

/** Names that have the same items share a paragraph, which ends in one indented line with those items. */
export function formatListing(listing: Listing) {
  const paragraphs = new Map<string, string[]>();
  for (const name of [...listing.keys()].sort()) {
    const items = [...listing.get(name)].sort().join(SEPARATOR);
    paragraphs.set(items, [...(paragraphs.get(items) ?? []), name]);
  }
  return [...paragraphs].map(([items, names]) => `${names.join('\n')}\n${items && `${INDENT}${items}\n`}`).join('\n');
}

export function parseListing(text: string): Listing {
  const entries = text.split('\n\n').flatMap((paragraph) => {
    const lines = paragraph.split('\n').filter(Boolean);
    const items = lines.at(-1).startsWith(INDENT) ? lines.pop().slice(INDENT.length).split(SEPARATOR) : [];
    return lines.map((name) => [name, items]);
  });
  return listingOf(entries);
}

/** One line for each thing that the release had and the current build lacks. Additions are allowed. */
export function findMissing(released: Listing, current: Listing) {
  return [...released].flatMap(([name, items]) => {
    const currentItems = current.get(name);
    if (!currentItems) return [`${name} is missing`];
    return [...items].filter((item) => !currentItems.has(item)).map((item) => `${name} lacks ${item}`);
  });
}

/** The values in each state and in the inbox, as `key=value`. Unknown values are left out. */
export function collectKnownValues({ retained }: Installation): Listing {
  const states = [...retained].filter(([topic]) => /^hearthgate\/devices\/[^/]+\/state$/.test(topic));
  const inbox = retained.get('hearthgate/inbox') ?? [];
  const inboxEntries = inbox.map((entry) => [`hearthgate/inbox ${entry.address}`, entry]);
  return listingOf([...states, ...inboxEntries].map(([name, values]) => [name, knownValuesOf(values)]));
}

function knownValuesOf(values: object) {
  return Object.entries(values)
    .filter(([, value]) => value !== null)
    .map(([key, value]) => `${key}=${JSON.stringify(value).replaceAll(SEPARATOR, ',')}`);
}
