import { isDeepStrictEqual } from 'node:util';
import { Failure, messageOf, Rejection } from '../../../core/errors.js';
import { check } from '../../../core/scalars.js';
import { HOT_WATER, idOf, indexOf, isZone, partOf } from '../address.js';
import { hex } from '../codec/frame.js';
import {
  fragmentPayload,
  hotWaterWeek,
  packWeek,
  type ScheduleOwner,
  unpackWeek,
  type Week,
  zoneWeek,
} from '../codec/schedule.js';
import type { Json } from '../codec/values.js';
import { readRequest } from '../radio/read-request.js';
import type { Transaction } from '../transaction.js';

const ATTEMPTS = 3;

export function hasSchedule(address: string): boolean {
  return isZone(address) || partOf(address) === HOT_WATER;
}

function ownerOf(address: string): ScheduleOwner {
  if (!hasSchedule(address)) throw new Rejection(`${address} has no schedule. Only zones and hot water do.`);
  return isZone(address) ? indexOf(address) : HOT_WATER;
}

export function checkWeek(address: string, input: unknown): Week {
  if (ownerOf(address) === HOT_WATER) return check(hotWaterWeek, input, 'schedule');
  return check(zoneWeek, input, 'schedule');
}

/** A controller has one change counter, which increases when any of its schedules changes. */
async function readVersion(transaction: Transaction): Promise<Json> {
  const { change_counter } = await transaction.send(readRequest(idOf(transaction.address), '0006'));
  return change_counter ?? null;
}

/** Returns an empty list if there is no schedule. */
async function readFragments(owner: ScheduleOwner, transaction: Transaction): Promise<Buffer[]> {
  const fragments: Buffer[] = [];
  let count = 0;
  do {
    const request = readRequest(transaction.address, '0404', hex(fragmentPayload(owner, fragments.length + 1, count)));
    const { total_frags, fragment } = await transaction.send(request);
    if (typeof total_frags !== 'number' || typeof fragment !== 'string') break;
    fragments.push(Buffer.from(fragment, 'hex'));
    count = total_frags;
  } while (fragments.length < count);
  return fragments;
}

/** Reads and writes weekly schedules. The caller must run only one transfer at a time. */
export class ScheduleTransfer {
  readonly #cache = new Map<string, { readonly version: Json; readonly week: Week | null }>();

  async get(transaction: Transaction, forceRefresh = false): Promise<Week | null> {
    const owner = ownerOf(transaction.address);
    const cached = this.#cache.get(transaction.address);
    let version = await readVersion(transaction);
    if (!forceRefresh && version !== null && cached?.version === version) return cached.week;
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const versionBefore = version;
      const fragments = await readFragments(owner, transaction);
      version = await readVersion(transaction);
      if (version !== versionBefore) continue;
      const week = fragments.length > 0 ? unpackWeek(owner, fragments) : null;
      this.#cache.set(transaction.address, { version, week });
      return week;
    }
    throw new Failure('the schedule kept changing while it was read.');
  }

  /** Returns the week as it was read back from the controller. */
  async set(transaction: Transaction, week: Week): Promise<Week> {
    const owner = ownerOf(transaction.address);
    const fragments = packWeek(owner, week);
    this.#cache.delete(transaction.address);
    try {
      for (const [index, data] of fragments.entries())
        await transaction.writeUnconfirmed('0404', fragmentPayload(owner, index + 1, fragments.length, data));
    } catch (error) {
      throw new Failure(`the schedule was not written whole, so send it again: ${messageOf(error)}`);
    }
    const stored = await this.get(transaction, true);
    if (!stored || !isDeepStrictEqual(stored, unpackWeek(owner, fragments))) {
      throw new Failure(
        'the controller took the schedule, but reads back another. It may allow fewer switch points in a day.',
      );
    }
    return stored;
  }
}
