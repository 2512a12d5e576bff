/** How the commands of the current ramses_rf differ from ours, which keep the names and frames of its release 0.57.0. */

/** ramses_rf's action for each of our commands that it has renamed. */
export const RENAMED_COMMANDS = {
  set_zone_setpoint: 'set_temperature',
  set_zone_mode: 'set_mode',
  get_zone_mode: 'get_mode',
  get_system_log_entry: 'get_faultlog_entry',
};

/** A difference is `{command, quirk, frame, ours, theirs}`. `frame` is that of 0.57.0, and a refusal is `null`. */
export const COMMAND_DIFFERENCES = [
  {
    why: 'we refuse input that the reference data marks as doubtful, or that 0.57.0 refused',
    matches: ({ ours, quirk, frame }) => ours === null && (quirk !== undefined || frame === null),
  },
  {
    why: 'ramses_rf now refuses a null that 0.57.0 took',
    matches: ({ command, ours, theirs, frame }) =>
      theirs === null && ours === frame && Object.values(command).includes(null),
  },
  {
    why: 'ramses_rf ignores the UTC offset of a time',
    matches: ({ command, ours }) => ours !== null && /(Z|\+\d\d:\d\d)$/.test(command.until),
  },
  {
    why: 'set_fan_mode: ramses_rf now adds the highest mode, 07',
    matches: ({ ours, theirs }) => theirs === ours?.replace(/22F1 002 (\w+)/, '22F1 003 $107'),
  },
  {
    why: 'set_fan_mode: ramses_rf can no longer send a sequence number',
    matches: ({ command, ours, frame }) => command.seqn !== undefined && ours === frame,
  },
  {
    why: 'set_bypass_position: ramses_rf now adds EF, for no position',
    matches: ({ ours, theirs }) => theirs === ours?.replace(/22F7 002 (\w+)/, '22F7 003 $1EF'),
  },
  {
    why: 'put_outdoor_temp: ramses_rf now sends the code 0002 in place of 1290',
    matches: ({ ours, theirs }) => theirs === ours?.replace(' 1290 ', ' 0002 '),
  },
];
