/** The requests that an evohome port adds to the common ones. */
import { z } from 'zod';
import type { CommandContext } from '../../../core/commands/command.js';
import type { PortRequest } from '../../../core/commands/port-request.js';
import { Failure, messageOf, Rejection } from '../../../core/errors.js';
import { check, flag, jsonOf, mapping, text } from '../../../core/scalars.js';
import { isoTime } from '../../../core/time/local-time.js';
import { anyAddress, idOf } from '../address.js';
import { isController } from '../codec/device-id.js';
import type { Transaction } from '../transaction.js';
import { bind } from './binding.js';
import { sendCommand, sendFrame } from './raw-frames.js';
import type { RequestParts } from './request-parts.js';
import { checkWeek, hasSchedule, ScheduleTransfer } from './schedule-transfer.js';

const BACKUP_VERSION = 1;
const backupFormat = z.object({
  version: z.literal(BACKUP_VERSION, `must be ${BACKUP_VERSION}`),
  schedules: z.record(anyAddress, z.unknown(), 'must be a mapping of addresses to weeks'),
});

function request<Input>(
  about: 'device' | 'port',
  lane: string,
  type: z.ZodType<Input>,
  run: (input: Input, address: string, command: CommandContext) => Promise<unknown>,
): PortRequest {
  return {
    target: about,
    queue: lane,
    run: (input, address, command) => run(check(type, input), address, command),
  };
}

function naming<Result>(address: string, work: Promise<Result>): Promise<Result> {
  return work.catch((error: unknown) => Promise.reject(new Failure(`${address}: ${messageOf(error)}`)));
}

function scheduleRequests({ context, addresses, transaction }: RequestParts): Record<string, PortRequest> {
  const schedules = new ScheduleTransfer();
  const file = `schedules-${context.settings.id}.json`;
  const transfer = (address: string, command: CommandContext): Transaction => transaction(address, command, 'transfer');
  return {
    get_schedule: request(
      'device',
      'schedules',
      mapping({ force_refresh: flag.default(false) }),
      async ({ force_refresh }, address, command) => ({
        schedule: await schedules.get(transfer(address, command), force_refresh),
      }),
    ),

    set_schedule: request(
      'device',
      'schedules',
      mapping({ schedule: z.unknown().optional() }),
      async ({ schedule }, address, command) => ({
        schedule: await schedules.set(transfer(address, command), checkWeek(address, schedule)),
      }),
    ),

    // Nothing is saved unless all could be read, so that a good backup never gives way to half of one.
    backup_schedules: request('port', 'schedules', mapping({}), async (_input, _address, command) => {
      const weeks: Record<string, unknown> = {};
      for (const address of addresses().filter(hasSchedule))
        weeks[address] = await naming(address, schedules.get(transfer(address, command)));
      if (Object.keys(weeks).length === 0) throw new Rejection('the schema has no zone and no hot water on this port.');
      const backup = { version: BACKUP_VERSION, saved: isoTime(context.clock.now()), schedules: weeks };
      context.files.write(file, `${JSON.stringify(backup, null, 2)}\n`);
      return { file, backup };
    }),

    restore_schedules: request(
      'port',
      'schedules',
      mapping({ backup: z.unknown().optional() }),
      async ({ backup }, _address, command) => {
        const content = backup ?? jsonOf(context.files.read(file) ?? '');
        if (content === undefined)
          throw new Rejection(`${file} is missing, or is not JSON. backup_schedules writes it.`);
        const saved = Object.entries(check(backupFormat, content, 'backup').schedules).filter(
          ([, week]) => week !== null,
        );
        const weeks = saved
          .filter(([address]) => addresses().includes(address))
          .map(([address, week]) => [address, checkWeek(address, week)] as const);
        for (const [address, week] of weeks) await naming(address, schedules.set(transfer(address, command), week));
        return {
          restored: weeks.map(([address]) => address),
          skipped: saved.map(([address]) => address).filter((address) => !addresses().includes(address)),
        };
      },
    ),
  };
}

export function requestsOf(parts: RequestParts): Record<string, PortRequest> {
  return {
    ...scheduleRequests(parts),
    get_faults: request('device', 'faults', mapping({}), async (_input, address, command) => {
      if (!isController(address) || address !== idOf(address))
        throw new Rejection('only a controller has a fault log.');
      const talk = parts.transaction(address, command, 'transfer');
      return { faults: await parts.faultLog.read(address, (readRequest) => talk.exchange(readRequest)) };
    }),
    bind: request('device', 'binding', mapping({}), (_input, address, command) => bind(parts, address, command)),
    send_frame: request('port', 'frames', mapping({ frame: text }), ({ frame }, _address, command) =>
      sendFrame(parts, frame, command),
    ),
    send_command: request('port', 'frames', z.looseObject({}), (input, _address, command) =>
      sendCommand(parts, input, command),
    ),
  };
}
