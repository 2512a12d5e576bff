/** Loaded into the gateway before it starts. A line of JSON on its input makes its disk fail, or its clock jump. */
import fs from 'node:fs';
import { createInterface } from 'node:readline';

const fault = { disk: null, skew: 0 };
createInterface(process.stdin).on('line', (line) => Object.assign(fault, JSON.parse(line)));
process.stdin.unref();

const { now } = Date;
Date.now = () => now() + fault.skew;

for (const name of ['openSync', 'writeFileSync', 'appendFileSync', 'renameSync']) {
  const real = fs[name];
  fs[name] = (target, content, ...rest) => {
    // A full disk still opens and renames files, and takes a part of what is written.
    const isSpared =
      name === 'openSync'
        ? fault.disk === 'ENOSPC' || !/^[wa]/.test(content)
        : name === 'renameSync' && fault.disk === 'ENOSPC';
    if (!fault.disk || isSpared) return real(target, content, ...rest);
    if (fault.disk === 'ENOSPC') real(target, content.slice(0, 10), ...rest);
    throw Object.assign(new Error(`${fault.disk}: the disk takes no more`), { code: fault.disk });
  };
}
