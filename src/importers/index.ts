import type { Importer } from './importer.js';

/** Each importer is loaded only when it is used. */
export const IMPORTERS: ReadonlyMap<string, () => Promise<Importer>> = new Map([
  ['evogateway', () => import('./evogateway/index.js')],
  ['ramses_cc', () => import('./ramses-cc/index.js')],
  ['zigbee2mqtt', () => import('./zigbee2mqtt/index.js')],
  ['velbuslink', () => import('./velbuslink/index.js')],
]);
