import fs from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { codeOf, messageOf } from '../core/errors.js';
import { type Log, LogOnce } from '../core/log.js';
import { writeAtomically } from './atomic-write.js';

const NAME = 'state/retained-commands.json';
const format = z.object({ version: z.literal(1), digests: z.record(z.string(), z.string()) });

/** The retained MQTT commands that the gateway has seen. The file exists only once there was one. */
export class RetainedCommandsFile {
  readonly #path: string;
  readonly #failureLog: LogOnce;

  constructor(folder: string, log: Log) {
    this.#path = join(folder, NAME);
    this.#failureLog = new LogOnce(log);
  }

  load(): Record<string, string> {
    try {
      return format.parse(JSON.parse(fs.readFileSync(this.#path, 'utf8'))).digests;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#failureLog.report(`${NAME} cannot be read, so it is not used`);
      return {};
    }
  }

  save(digests: Readonly<Record<string, string>>): void {
    try {
      writeAtomically(this.#path, JSON.stringify({ version: 1, digests }), { mode: 0o600, isState: true });
    } catch (error) {
      this.#failureLog.report(`${NAME} cannot be saved: ${messageOf(error)}`);
    }
  }
}
