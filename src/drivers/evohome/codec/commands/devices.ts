/** The commands that go to other devices, or are sent on their behalf. */
import { z } from 'zod';
import { Rejection } from '../../../../core/errors.js';
import { check, mapping } from '../../../../core/scalars.js';
import { NO_ADDRESS, OWN_STICK } from '../device-id.js';
import { openThermPayload } from '../messages/boiler.js';
import { FAN_MODES } from '../messages/fan-modes.js';
import { writePayload } from '../payload.js';
import { byte, deviceOf, flag, integer, number, wordOrIndex } from './arguments.js';
import { type Command, command, frameTo, id, withDefault } from './command.js';

/** A command that announces one value on behalf of a device. */
function announceCommand(
  code: string,
  types: RegExp,
  key: string,
  value: z.ZodType<number | boolean | null>,
  field = key,
): Command {
  return (input) => {
    const { dev_id, ...rest } = check(z.looseObject({ dev_id: deviceOf(types) }), input);
    const given = check(mapping({ ctl_id: z.unknown().optional(), [key]: value }), rest);
    return frameTo('I', dev_id, code, writePayload(code, 0, { [field]: check(value, given[key]) }), dev_id);
  };
}

const measuredTemperature = number(-50, 100).nullable();
const ANY_TYPE = /./;

export const DEVICE_COMMANDS: Readonly<Record<string, Command>> = {
  get_opentherm_data: command({ otb_id: id, msg_id: byte(255) }, ({ otb_id, msg_id }) =>
    frameTo('RQ', otb_id, '3220', openThermPayload('Read-Data', msg_id)),
  ),
  get_relay_demand: command({ dev_id: id, zone_idx: withDefault(byte(255), 0) }, ({ dev_id, zone_idx }) =>
    frameTo('RQ', dev_id, '0008', [zone_idx]),
  ),
  get_tpi_params: command({ dev_id: id, domain_id: byte(255).nullish() }, ({ dev_id, domain_id }) =>
    frameTo('RQ', dev_id, '1100', [domain_id ?? (dev_id.startsWith('13') ? 0 : 0xfc)]),
  ),

  set_fan_mode: command(
    {
      fan_id: id,
      fan_mode: withDefault(wordOrIndex(Object.values(FAN_MODES.orcon.modes)), 'away'),
      src_id: id.optional(),
      seqn: z.coerce.number().pipe(integer(0, 255)).optional(),
    },
    ({ fan_id, fan_mode, src_id, seqn }) => {
      if ((src_id === undefined) === (seqn === undefined)) throw new Rejection('give either src_id or seqn.');
      const modeNumber = Object.values(FAN_MODES.orcon.modes).indexOf(fan_mode);
      const frame = frameTo('I', fan_id, '22F1', [0, modeNumber], src_id ?? fan_id);
      return src_id
        ? frame
        : { ...frame, addresses: [NO_ADDRESS, NO_ADDRESS, fan_id], sequence: String(seqn).padStart(3, '0') };
    },
  ),
  set_bypass_position: command(
    {
      fan_id: id,
      src_id: id,
      bypass_position: number(0, 1).optional(),
      bypass_mode: wordOrIndex(['auto', 'on', 'off']).optional(),
    },
    ({ fan_id, src_id, bypass_position, bypass_mode = 'auto' }) =>
      frameTo(
        'W',
        fan_id,
        '22F7',
        bypass_position === undefined
          ? writePayload('22F7', 0, { bypass_mode })
          : [0, Math.round(bypass_position * 200)],
        src_id,
      ),
  ),
  get_fan_param: command(
    { fan_id: id, src_id: id.default(OWN_STICK), param_id: byte(255) },
    ({ fan_id, src_id, param_id }) => frameTo('RQ', fan_id, '2411', [0, 0, param_id], src_id),
  ),

  put_sensor_temp: announceCommand('30C9', /^(00|03|04|12|22|34)/, 'temperature', measuredTemperature),
  put_dhw_temp: announceCommand('1260', /^07/, 'temperature', measuredTemperature),
  put_outdoor_temp: announceCommand('1290', ANY_TYPE, 'temperature', measuredTemperature, 'outdoor_temp'),
  put_weather_temp: announceCommand('0002', /^17/, 'temperature', measuredTemperature),
  put_co2_level: announceCommand('1298', ANY_TYPE, 'co2_level', integer(0, 32_766).nullable()),
  put_indoor_humidity: announceCommand('12A0', ANY_TYPE, 'indoor_humidity', number(0, 1).nullable()),
  put_presence_detected: announceCommand('2E10', ANY_TYPE, 'presence_detected', flag.nullable()),
  put_actuator_state: announceCommand('3EF0', /^13/, 'modulation_level', number(0, 1).nullable()),
};
