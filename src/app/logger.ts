import { pino } from 'pino';
import type { Settings } from '../config/settings-format.js';
import type { Log } from '../core/log.js';
import { wallTime } from '../core/time/local-time.js';

function asText(record: string): string {
  const { time, level, msg } = JSON.parse(record);
  // A name from a device or a topic must not start a line of its own, or move the cursor.
  return `${wallTime(time).replace('T', ' ')} ${level.padEnd(5)} ${msg.replace(/\p{Cc}/gu, ' ')}\n`;
}

export function makeLog({ log_level, log_format }: Pick<Settings, 'log_level' | 'log_format'>): Log {
  const write = (record: string): void => {
    process.stdout.write(log_format === 'json' ? record : asText(record));
  };
  return pino({ level: log_level, base: null, formatters: { level: (level) => ({ level }) } }, { write });
}
