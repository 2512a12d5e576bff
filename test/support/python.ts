import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** The release of ramses_rf that is the simulator's client and the decoder's live reference. */
export const RAMSES_RF = 'ramses-rf==0.61.2';

export function cacheFolder(name) {
  return join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'hearthgate', name);
}

/** The Python of a cached virtual environment with these packages. $HEARTHGATE_TEST_PYTHON names the one to make it from. */
export function pythonWith(...packages) {
  const base = process.env.HEARTHGATE_TEST_PYTHON ?? 'python3';
  const digest = createHash('sha256')
    .update([base, ...packages].join())
    .digest('hex')
    .slice(0, 8);
  const folder = cacheFolder(`${packages[0].replace('==', '-')}-${digest}`);
  const python = join(folder, 'bin', 'python');
  const marker = join(folder, 'complete');
  if (!fs.existsSync(marker)) {
    execFileSync(base, ['-m', 'venv', '--clear', folder]);
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', ...packages], { stdio: 'pipe', maxBuffer: 2 ** 26 });
    fs.writeFileSync(marker, '');
  }
  return python;
}
