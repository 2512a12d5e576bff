import { z } from 'zod';
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, messageOf, Rejection } from '../../../core/errors.js';
import { check, jsonOf } from '../../../core/scalars.js';
import { isoTime } from '../../../core/time/local-time.js';
import { anyAddress } from '../address.js';
import type { RequestParts } from './request-parts.js';
import { checkWeek, hasSchedule, type ScheduleTransfer } from './schedule-transfer.js';

const BACKUP_VERSION = 1;
const backupFormat = z.object({
  version: z.literal(BACKUP_VERSION, `must be ${BACKUP_VERSION}`),
  schedules: z.record(anyAddress, z.unknown(), 'must be a mapping of addresses to weeks'),
});

async function withAddressInError<Result>(address: string, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw new Failure(`${address}: ${messageOf(error)}`);
  }
}

/** Saves all schedules of a port in one file, and writes them back to the controller. */
export class ScheduleBackup {
  readonly #parts: RequestParts;
  readonly #schedules: ScheduleTransfer;
  readonly #file: string;

  constructor(parts: RequestParts, schedules: ScheduleTransfer) {
    this.#parts = parts;
    this.#schedules = schedules;
    this.#file = `schedules-${parts.context.settings.id}.json`;
  }

  /** The file is written only if every schedule was read, so that an incomplete backup never replaces a good backup. */
  async save(command: CommandContext): Promise<object> {
    const { context, addresses, transaction } = this.#parts;
    const weeks: Record<string, unknown> = {};
    for (const address of addresses().filter(hasSchedule))
      weeks[address] = await withAddressInError(
        address,
        this.#schedules.get(transaction(address, command, 'transfer')),
      );
    if (Object.keys(weeks).length === 0) throw new Rejection('the schema has no zone and no hot water on this port.');
    const backup = { version: BACKUP_VERSION, saved: isoTime(context.clock.now()), schedules: weeks };
    context.files.write(this.#file, `${JSON.stringify(backup, null, 2)}\n`);
    return { file: this.#file, backup };
  }

  /** Without a `backup`, it reads the file. Every week is validated before the first week is written. */
  async restore(backup: unknown, command: CommandContext): Promise<object> {
    const { context, addresses, transaction } = this.#parts;
    const content = backup ?? jsonOf(context.files.read(this.#file) ?? '');
    if (content === undefined)
      throw new Rejection(`${this.#file} is missing, or is not JSON. backup_schedules writes it.`);
    const { schedules } = check(backupFormat, content, 'backup');
    const savedAddresses = Object.keys(schedules).filter((address) => schedules[address] !== null);
    const restored = savedAddresses.filter((address) => addresses().includes(address));
    const weeks = restored.map((address) => ({ address, week: checkWeek(address, schedules[address]) }));
    for (const { address, week } of weeks)
      await withAddressInError(address, this.#schedules.set(transaction(address, command, 'transfer'), week));
    return { restored, skipped: savedAddresses.filter((address) => !addresses().includes(address)) };
  }
}
