import { SCHEMA_FILE } from '../../config/schema-format.js';
import { SETTINGS_FILE } from '../../config/settings-format.js';
import { Rejection } from '../../core/errors.js';
import { addressesInSchema, planAdditions } from '../additions.js';
import type { ImportContext } from '../importer.js';
import { refuseOverlap } from '../overlap.js';
import { hasContent } from '../ramses-rf/values.js';
import { readConfig } from './config.js';
import { devicesOf } from './devices.js';
import { withEntityIds } from './entity-ids.js';
import { openFolder } from './folder.js';
import { readRegistries } from './registries.js';
import { settingsOf } from './settings.js';

/** A name or an area is not among them, because the user may have deleted it. */
const COMPLETED_KEYS = ['entity_ids', 'commands', 'class', 'make', 'remote'];

export const nextSteps = `To keep your history, start the gateway only after these steps:
1. In Home Assistant, delete the RAMSES RF integration. If it is only disabled, it keeps the entity ids.
2. If your YAML has a ramses_cc section, remove it, or the integration returns at the next start.
3. Start "hearthgate run".`;

export async function runImport(path: string, context: ImportContext): Promise<readonly string[]> {
  refuseOverlap(path, context.dataFolder);
  const folder = openFolder(path);
  const notes: string[] = [];
  const config = readConfig(folder, notes);
  const registries = readRegistries(folder, notes);
  const { settings, schema, storage, broker } = config;
  if (!hasContent([settings, storage, registries.entities, Object.keys(schema).filter((key) => schema[key])])) {
    const advice = `there is no ramses_cc in ${path}. Give Home Assistant's configuration folder, with its hidden folder .storage.`;
    throw new Rejection([advice, ...notes].join('\n- '));
  }
  if (registries.entities.length === 0)
    notes.push('the entity ids, because .storage/core.entity_registry gave none of ramses_cc.');

  const portNotes: string[] = [];
  const { port, general, brokerNotes } = settingsOf(settings, broker, portNotes);
  const { controller, entries, blocked } = devicesOf(config, registries, addressesInSchema(context.dataFolder), notes);
  const plan = await planAdditions(context, {
    driver: 'evohome',
    port: { ...port, controller },
    general,
    entries: withEntityIds(entries, registries, notes),
    ignored: blocked,
    completedKeys: COMPLETED_KEYS,
  });
  plan.write();

  if (plan.areSettingsNew) notes.push(...brokerNotes);
  if (plan.isPortNew) notes.push(...portNotes);
  else notes.push(`the settings of the port, because ${SETTINGS_FILE} already has the port ${plan.port}.`);
  for (const [id, keys] of plan.keptKeys)
    notes.push(`${keys.join(', ')} of ${id}, which stays as it is in ${SCHEMA_FILE}.`);
  if (registries.knowsHearthgate)
    notes.push(
      'the ids of the entities that Home Assistant already has from Hearthgate. If they lack the old ids, delete ramses_cc, and run the gateway once with homeassistant.enabled set to false.',
    );
  return [...new Set(notes)];
}
