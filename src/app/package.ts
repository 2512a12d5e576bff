/** The installed package itself. */
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

export function packagePath(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export const VERSION: string = JSON.parse(fs.readFileSync(packagePath('package.json'), 'utf8')).version;
