import type { CommandContext } from '../../../core/commands/command.js';
import { implement, type PortRequest } from '../../../core/commands/port-request.js';
import { Rejection } from '../../../core/errors.js';
import { idOf } from '../address.js';
import { isController } from '../codec/device-id.js';
import { bind } from './binding.js';
import { learn } from './learning.js';
import { sendCommand, sendFrame } from './raw-frames.js';
import type { RequestParts } from './request-parts.js';
import { ScheduleBackup } from './schedule-backup.js';
import { checkWeek, ScheduleTransfer } from './schedule-transfer.js';
import { REQUEST_TYPES } from './types.js';

async function readFaults(parts: RequestParts, address: string, command: CommandContext): Promise<object> {
  if (!isController(address) || address !== idOf(address)) throw new Rejection('only a controller has a fault log.');
  const transaction = parts.transaction(address, command, 'transfer');
  return { faults: await parts.faultLog.read(address, (request) => transaction.exchange(request)) };
}

export function requestsOf(parts: RequestParts): Record<keyof typeof REQUEST_TYPES, PortRequest> {
  const schedules = new ScheduleTransfer();
  const backups = new ScheduleBackup(parts, schedules);
  return {
    get_schedule: implement(REQUEST_TYPES.get_schedule, async ({ force_refresh }, address, command) => {
      const transaction = parts.transaction(address, command, 'transfer');
      return { schedule: await schedules.get(transaction, force_refresh) };
    }),
    set_schedule: implement(REQUEST_TYPES.set_schedule, async ({ schedule }, address, command) => {
      const transaction = parts.transaction(address, command, 'transfer');
      return { schedule: await schedules.set(transaction, checkWeek(address, schedule)) };
    }),
    backup_schedules: implement(REQUEST_TYPES.backup_schedules, (_input, _address, command) => backups.save(command)),
    restore_schedules: implement(REQUEST_TYPES.restore_schedules, ({ backup }, _address, command) =>
      backups.restore(backup, command),
    ),
    get_faults: implement(REQUEST_TYPES.get_faults, (_input, address, command) => readFaults(parts, address, command)),
    bind: implement(REQUEST_TYPES.bind, ({ fan }, address, command) => bind(parts, address, fan, command)),
    learn: implement(REQUEST_TYPES.learn, ({ name }, address, command) => learn(parts, address, name, command)),
    tune: implement(REQUEST_TYPES.tune, ({ cancel }) => parts.radio.tune(cancel)),
    send_frame: implement(REQUEST_TYPES.send_frame, ({ frame }, _address, command) => sendFrame(parts, frame, command)),
    send_command: implement(REQUEST_TYPES.send_command, (input, _address, command) =>
      sendCommand(parts, input, command),
    ),
  };
}
