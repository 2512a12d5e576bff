/** The commands that go to a controller. */
import { z } from 'zod';
import { Rejection } from '../../../../core/errors.js';
import type { Frame } from '../frame.js';
import { MODES_WITHOUT_END, OVERRIDES, SYSTEM_MODES } from '../messages/heating.js';
import { writePayload } from '../payload.js';
import { fragmentPayload } from '../schedule.js';
import type { Fields } from '../values.js';
import {
  byte,
  duration,
  flag,
  hexText,
  integer,
  number,
  wallClockTime,
  wordOrIndex,
  zoneIndex,
  zoneName,
} from './arguments.js';
import { type Arguments, type Command, command, frameTo, id, withDefault } from './command.js';

function readCommand(code: string, ...bytes: number[]): Command {
  return command({ ctl_id: id }, ({ ctl_id }) => frameTo('RQ', ctl_id, code, bytes));
}

const ZONE = { ctl_id: id, zone_idx: zoneIndex };
const HOT_WATER = { ctl_id: id, dhw_idx: byte(1).default(0) };

function zoneReadCommand(code: string, ...more: number[]): Command {
  return command(ZONE, ({ ctl_id, zone_idx }) => frameTo('RQ', ctl_id, code, [zone_idx, ...more]));
}

function hotWaterReadCommand(code: string): Command {
  return command(HOT_WATER, ({ ctl_id, dhw_idx }) => frameTo('RQ', ctl_id, code, [dhw_idx]));
}

function writeFrame(dst: string, code: string, index: number, fields: Fields): Frame {
  return frameTo('W', dst, code, writePayload(code, index, fields));
}

const OVERRIDE = {
  mode: wordOrIndex(OVERRIDES).nullish(),
  until: wallClockTime.nullish(),
  duration: duration.nullish(),
};

/** If no mode is given, the override is temporary with an end time, a countdown with a duration, or else permanent. */
function overrideFields(
  { mode: given, until, duration }: Arguments<typeof OVERRIDE>,
  key: string,
  hasValue: boolean,
): Fields {
  const modeWithoutEnd = duration ? 'countdown_override' : 'permanent_override';
  const mode = given ?? (until ? 'temporary_override' : modeWithoutEnd);
  if (!hasValue && mode !== 'follow_schedule') throw new Rejection(`${mode} needs ${key}.`);
  if (Boolean(until) !== (mode === 'temporary_override'))
    throw new Rejection('until and temporary_override go together.');
  if (Boolean(duration) !== (mode === 'countdown_override'))
    throw new Rejection('duration and countdown_override go together.');
  return { mode, until: until ?? undefined, duration: duration ?? undefined };
}

const scheduleOwner = z.union([z.enum(['HW', 'FA']).transform(() => 'HW' as const), zoneIndex], 'must be a zone or HW');
const setpoint = number(0, 35).nullish();

export const CONTROLLER_COMMANDS: Readonly<Record<string, Command>> = {
  get_schedule_version: readCommand('0006', 0),
  get_system_language: readCommand('0100', 0),
  get_system_mode: readCommand('2E04', 0xff),
  get_system_time: readCommand('313F', 0),
  ping: readCommand('313F', 0),
  get_dhw_params: hotWaterReadCommand('10A0'),
  get_dhw_temp: hotWaterReadCommand('1260'),
  get_dhw_mode: hotWaterReadCommand('1F41'),
  get_zone_name: zoneReadCommand('0004', 0),
  get_zone_config: zoneReadCommand('000A'),
  get_mix_valve_params: zoneReadCommand('1030'),
  get_zone_window_state: zoneReadCommand('12B0'),
  get_zone_setpoint: zoneReadCommand('2309'),
  get_zone_mode: zoneReadCommand('2349'),
  get_zone_temp: zoneReadCommand('30C9'),
  get_system_log_entry: command({ ctl_id: id, log_idx: byte(63) }, ({ ctl_id, log_idx }) =>
    frameTo('RQ', ctl_id, '0418', [0, 0, log_idx]),
  ),

  set_zone_setpoint: command({ ...ZONE, setpoint: number(0, 35).nullable() }, ({ ctl_id, zone_idx, ...fields }) =>
    writeFrame(ctl_id, '2309', zone_idx, fields),
  ),
  set_zone_name: command({ ...ZONE, name: zoneName }, ({ ctl_id, zone_idx, ...fields }) =>
    writeFrame(ctl_id, '0004', zone_idx, fields),
  ),
  set_zone_mode: command({ ...ZONE, ...OVERRIDE, setpoint }, (given) =>
    writeFrame(given.ctl_id, '2349', given.zone_idx, {
      ...overrideFields(given, 'a setpoint', typeof given.setpoint === 'number'),
      setpoint: given.setpoint,
    }),
  ),
  set_dhw_mode: command(
    {
      ...HOT_WATER,
      ...OVERRIDE,
      active: z.union([flag, integer(0, 1).transform(Boolean)], 'must be true or false').nullish(),
    },
    (given) => {
      const fields = overrideFields(given, 'active', typeof given.active === 'boolean');
      return writeFrame(given.ctl_id, '1F41', given.dhw_idx, {
        ...fields,
        active: fields.mode === 'follow_schedule' ? undefined : given.active,
      });
    },
  ),
  set_zone_config: command(
    {
      ...ZONE,
      min_temp: withDefault(number(5, 21), 5),
      max_temp: withDefault(number(21, 35), 35),
      local_override: withDefault(flag, false),
      openwindow_function: withDefault(flag, false),
      multiroom_mode: withDefault(flag, false),
    },
    ({ ctl_id, zone_idx, ...fields }) => writeFrame(ctl_id, '000A', zone_idx, fields),
  ),
  set_mix_valve_params: command(
    {
      ...ZONE,
      max_flow_setpoint: withDefault(integer(0, 99), 55),
      min_flow_setpoint: withDefault(integer(0, 50), 15),
      valve_run_time: withDefault(integer(0, 240), 150),
      pump_run_time: withDefault(integer(0, 99), 15),
    },
    ({ ctl_id, zone_idx, ...fields }) => writeFrame(ctl_id, '1030', zone_idx, fields),
  ),
  set_dhw_params: command(
    {
      ...HOT_WATER,
      setpoint: withDefault(number(30, 85), 50),
      overrun: withDefault(integer(0, 10), 5),
      differential: withDefault(number(1, 10), 1),
    },
    ({ ctl_id, dhw_idx, ...fields }) => writeFrame(ctl_id, '10A0', dhw_idx, fields),
  ),
  set_tpi_params: command(
    {
      ctl_id: id,
      domain_id: withDefault(byte(255), 0),
      cycle_rate: withDefault(integer(1, 12), 3),
      min_on_time: withDefault(number(0, 30), 5),
      min_off_time: withDefault(number(0, 30), 5),
      proportional_band_width: number(0, 10).nullish(),
    },
    ({ ctl_id, domain_id, ...fields }) => writeFrame(ctl_id, '1100', domain_id, fields),
  ),
  set_system_mode: command(
    {
      ctl_id: id,
      system_mode: wordOrIndex(SYSTEM_MODES).nullish(),
      mode: wordOrIndex(SYSTEM_MODES).optional(),
      until: wallClockTime.nullish(),
    },
    ({ ctl_id, mode, until, ...given }) => {
      const system_mode = given.system_mode ?? mode ?? 'auto';
      if (until && MODES_WITHOUT_END.includes(system_mode))
        throw new Rejection(`the mode ${system_mode} takes no until.`);
      return writeFrame(ctl_id, '2E04', 0, { system_mode, until, ends: Boolean(until) });
    },
  ),
  set_system_time: command(
    { ctl_id: id, datetime: wallClockTime, is_dst: withDefault(flag, false) },
    ({ ctl_id, ...fields }) => writeFrame(ctl_id, '313F', 0, fields),
  ),

  get_schedule_fragment: command(
    { ctl_id: id, zone_idx: scheduleOwner, frag_number: integer(1, 255), total_frags: withDefault(integer(0, 255), 0) },
    ({ ctl_id, zone_idx, frag_number, total_frags }) => {
      if (frag_number === 1 ? total_frags !== 0 : frag_number > total_frags)
        throw new Rejection('total_frags must be 0 for the first fragment, and no less than frag_number after that.');
      return frameTo('RQ', ctl_id, '0404', fragmentPayload(zone_idx, frag_number, total_frags));
    },
  ),
  set_schedule_fragment: command(
    {
      ctl_id: id,
      zone_idx: scheduleOwner,
      frag_num: integer(1, 255),
      frag_cnt: integer(1, 255),
      fragment: hexText(41),
    },
    ({ ctl_id, zone_idx, frag_num, frag_cnt, fragment }) => {
      if (frag_num > frag_cnt) throw new Rejection('frag_num must not be past frag_cnt.');
      return frameTo('W', ctl_id, '0404', fragmentPayload(zone_idx, frag_num, frag_cnt, fragment));
    },
  ),
};
