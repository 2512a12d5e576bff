/** The only documented request is `!GetA`. Its reply looks like `!14:5608.10.15+2718`. */
import { Rejection } from '../../../core/errors.js';
import { parseTime } from '../../../core/time/local-time.js';

export const GET_ALL = '!GetA';
const REPLY = /^!(\d\d:\d\d)(\d\d)\.(\d\d)\.(\d\d)([+-]\d\d)(\d\d)$/;

export interface Reply {
  /** The module's time, to the minute and with no zone: `2015-10-08T14:56`. */
  readonly time: string;
  readonly temperature: number;
  /** The setting of the module's thermostat. */
  readonly setpoint: number;
}

export function readReply(line: string): Reply {
  const [, clock, day, month, year, temperature, setpoint] = REPLY.exec(line.trim()) ?? [];
  if (!clock) throw new Rejection(`not a reply to ${GET_ALL}`);
  const time = `20${year}-${month}-${day}T${clock}`;
  if (parseTime(`${time}Z`) === undefined) throw new Rejection('no such date or time');
  return { time, temperature: Number(temperature) || 0, setpoint: Number(setpoint) };
}

export function recognises(bytes: Buffer): boolean {
  const lines = bytes.toString('latin1').split(/[\r\n]/);
  return lines.some((line) => REPLY.test(line.trim()));
}

export function writeReply({ time, temperature, setpoint }: Reply): string {
  const twoDigits = (value: number): string => String(Math.abs(value)).padStart(2, '0');
  const date = time.slice(2, 10).split('-').reverse().join('.');
  return `!${time.slice(11, 16)}${date}${temperature < 0 ? '-' : '+'}${twoDigits(temperature)}${twoDigits(setpoint)}`;
}
