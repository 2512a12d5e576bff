/** ramses_cc may have cached a neighbour's devices, and made entities for them. This decides which are the user's. */
import { isController } from '../../drivers/evohome/codec/device-id.js';
import { readTraits } from '../ramses-rf/traits.js';
import { asRecord, firstId, idsIn, type Json, nonEmptyText } from '../ramses-rf/values.js';

export interface Evidence {
  /** The user's schema, merged with the cached one. */
  readonly schema: Json;
  readonly knownList: Json;
  readonly blocked: readonly string[];
  /** The ids in the user's schema and known list. */
  readonly configured: readonly string[];
  /** The ids in the cache and in the registries. */
  readonly heard: readonly string[];
  /** The ids that have a name or an area from the user, or that are in `schema.yaml`. */
  readonly confirmed: readonly string[];
  /** Without the settings, nothing shows what the user had configured. */
  readonly hasSettings: boolean;
}

/** The devices that the user's learned commands are sent to. */
function commandedIds(knownList: Json): string[] {
  const commands = Object.values(knownList).flatMap((traits) => Object.values(asRecord(asRecord(traits).commands)));
  return idsIn(commands.map((command) => nonEmptyText(command)?.split(/\s+/)));
}

export function ownIdsOf(evidence: Evidence, notes: string[]): string[] {
  const { schema, knownList, blocked, configured, heard, confirmed, hasSettings } = evidence;
  const isAllowed = (id: string): boolean => !blocked.includes(id);
  const heardAndUsed = [...confirmed, ...commandedIds(knownList)].filter((id) => heard.includes(id));
  const direct = idsIn([configured, Object.keys(knownList), heardAndUsed]).filter(isAllowed);
  // The controller or fan of an own device is the user's too. But a user who lists a controller has listed them all.
  const owners = idsIn(Object.keys(schema))
    .filter((id) => !(isController(id) && direct.some(isController)))
    .filter((id) => isAllowed(id) && idsIn(schema[id]).some((member) => direct.includes(member)));
  const ownIds = [...new Set([...direct, ...owners])];

  // If the user has only other devices, such as a fan, a controller that was only heard may be a neighbour's.
  const hasOtherDevices = hasSettings && ownIds.some((id) => readTraits(id, knownList[id]).class !== 'HGI');
  const picked = firstId(schema.main_tcs);
  if (!picked || !isAllowed(picked) || hasOtherDevices || ownIds.some(isController)) return ownIds;
  notes.push(`which controller is yours. ramses_cc had picked ${picked}, so check that id.`);
  return [...ownIds, picked];
}
