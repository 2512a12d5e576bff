import { Rejection } from '../../core/errors.js';
import { isRecord, jsonOf } from '../../core/scalars.js';
import { DATABASE_FILE, parseDatabase } from '../../drivers/zigbee/network-store.js';

const ADVICE = 'Restore it from a backup, and import again.';

/** zigbee-herdsman skips a line that has no numeric id, so its device would be lost without a word. */
function isUsable(line: string): boolean {
  const record = jsonOf(line);
  return isRecord(record) && Number.isFinite(record.id);
}

/** As in zigbee-herdsman, the last record with an id replaces the earlier ones. */
export function readRecords(text: string): Record<string, unknown>[] {
  const damaged = text.split('\n').findIndex((line) => line.trim() && !isUsable(line));
  if (damaged >= 0)
    throw new Rejection(
      `${DATABASE_FILE}:${damaged + 1}: this line is damaged. Each line must be one JSON object with a number as its id, and end with a line feed. ${ADVICE}`,
    );
  const records = parseDatabase(text);
  if (!records) throw new Rejection(`${DATABASE_FILE} is missing or damaged: it has no coordinator. ${ADVICE}`);
  return [...new Map(records.map((record) => [record.id, record])).values()];
}
