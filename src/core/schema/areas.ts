import type { Entry, Schema } from './schema.js';

/** Names that differ only in capitals or spaces are one area, and have the same key. */
export function areaKey(name: string): string {
  return name.normalize().toLowerCase().trim().replace(/\s+/g, ' ');
}

/**
 * Returns a function that gives the entries of one area the same spelling of it: the spelling under `areas`,
 * or else the first that has a capital.
 */
export function areaSpeller({ devices, rules }: Schema): <Item extends Entry>(entry: Item) => Item {
  const declared = rules.filter(({ section }) => section === 'areas').map(({ key }) => key);
  const used = [...devices, ...rules].flatMap(({ area }) => area ?? []);
  const spellings = new Map<string, string>();
  for (const name of [...declared, ...used.filter((each) => each !== each.toLowerCase()), ...used]) {
    if (!spellings.has(areaKey(name))) spellings.set(areaKey(name), name);
  }
  return (entry) => {
    const area = entry.area && spellings.get(areaKey(entry.area));
    return area && area !== entry.area ? { ...entry, area } : entry;
  };
}
