import { pino } from 'pino';
import type { Settings } from '../config/settings-format.js';
import type { Log } from '../core/log.js';
import { wallTime } from '../core/time/local-time.js';

type LogSettings = Pick<Settings, 'log_level' | 'log_format'>;

export interface Logger extends Log {
  configure?(settings: LogSettings): void;
}

function asText(record: string): string {
  const { time, level, msg } = JSON.parse(record);
  // A name from a device or a topic must not start a new line, or move the cursor.
  return `${wallTime(time).replace('T', ' ')} ${level.padEnd(5)} ${msg.replace(/\p{Cc}/gu, ' ')}\n`;
}

export function createLogger(settings: LogSettings): Logger {
  let format = settings.log_format;
  const write = (record: string): void => {
    process.stdout.write(format === 'json' ? record : asText(record));
  };
  const logger = pino(
    { level: settings.log_level, base: null, formatters: { level: (level) => ({ level }) } },
    { write },
  );
  return Object.assign(logger, {
    configure({ log_level, log_format }: LogSettings): void {
      logger.level = log_level;
      format = log_format;
    },
  });
}
