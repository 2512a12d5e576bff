import type { Environment } from '../config/environment.js';
import type { DriverLoaders } from '../config/port-settings.js';

/** What an importer needs from its caller. */
export interface ImportContext {
  readonly dataFolder: string;
  readonly drivers: DriverLoaders;
  readonly environment: Environment;
  /** Takes a line for the user about each thing that was written. */
  progress(line: string): void;
}

export interface Importer {
  /** Reads another tool's files at `path`, and writes into the data folder. Returns what could not be imported. */
  runImport(path: string, context: ImportContext): Promise<readonly string[]>;
  /** What the user has to do after the import, if that is more than to stop the other tool. */
  readonly nextSteps?: string;
}
