/** The requests that an evohome port adds to the common requests. */
import { z } from 'zod';
import type { RequestType } from '../../../core/commands/port-request.js';
import { flag, mapping, text } from '../../../core/scalars.js';
import { deviceId } from '../address.js';
import { commandName } from '../command-option.js';

/** The code that runs the request validates this field, because the valid values depend on the other input. */
function checkedLater(meta: { title: string; description: string; type: string }): z.ZodOptional<z.ZodUnknown> {
  return z.unknown().optional().meta(meta);
}

export const REQUEST_TYPES = {
  get_schedule: {
    label: 'Read the schedule',
    target: 'device',
    queue: 'schedules',
    input: mapping({
      force_refresh: flag.default(false).meta({
        title: 'Force refresh',
        description: 'Read the schedule again, even if the controller reports no change.',
      }),
    }),
  },
  set_schedule: {
    label: 'Write the schedule',
    target: 'device',
    queue: 'schedules',
    input: mapping({
      schedule: checkedLater({
        title: 'Schedule',
        description: 'Seven days, each with day_of_week (0 is Monday) and switchpoints.',
        type: 'array',
      }),
    }),
  },
  backup_schedules: { label: 'Back up all schedules', target: 'port', queue: 'schedules', input: mapping({}) },
  restore_schedules: {
    label: 'Restore all schedules',
    target: 'port',
    queue: 'schedules',
    input: mapping({
      backup: checkedLater({
        title: 'Backup',
        description: 'The content of a backup. By default, the last backup that this port saved.',
        type: 'object',
      }),
    }),
  },
  get_faults: { label: 'Read the fault log', target: 'device', queue: 'faults', input: mapping({}) },
  bind: {
    label: 'Bind a faked sensor or a fan remote',
    target: 'device',
    queue: 'binding',
    input: mapping({
      fan: deviceId.optional().meta({
        title: 'Fan',
        description: 'For a CO2 or humidity sensor on a port with several fans, the address of its fan.',
      }),
    }),
  },
  learn: {
    label: 'Learn a key of a remote',
    target: 'device',
    queue: 'learning',
    input: mapping({ name: commandName.meta({ title: 'Name', description: 'The name to store the key under.' }) }),
  },
  tune: {
    label: 'Tune the stick',
    target: 'port',
    queue: 'tuning',
    worksOffline: true,
    input: mapping({
      cancel: flag
        .default(false)
        .meta({ title: 'Cancel', description: 'Stop the tuning, and keep the old frequency.' }),
    }),
  },
  send_frame: {
    label: 'Send a raw frame',
    target: 'port',
    queue: 'frames',
    input: mapping({
      frame: text.meta({
        title: 'Frame',
        description: 'For example: RQ --- 18:000730 01:145038 --:------ 313F 001 00',
      }),
    }),
  },
  send_command: {
    label: 'Send an evoGateway command',
    target: 'port',
    queue: 'frames',
    input: z.looseObject({
      command: checkedLater({
        title: 'Command',
        description: 'A command such as get_system_time. Its arguments are further fields.',
        type: 'string',
      }),
    }),
  },
} as const satisfies Record<string, RequestType>;
