/** Loaded into the gateway before it starts. A line of JSON on standard input makes its disk fail, or its clock jump. */
import fs from 'node:fs';
import { createInterface } from 'node:readline';

const fault = { disk: null, clockOffsetMs: 0 };
createInterface(process.stdin).on('line', (line) => Object.assign(fault, JSON.parse(line)));
process.stdin.unref();

const { now } = Date;
Date.now = () => now() + fault.clockOffsetMs;

for (const name of ['openSync', 'writeFileSync', 'appendFileSync', 'renameSync']) {
  const original = fs[name];
  fs[name] = (target, content, ...rest) => {
    // A full disk still opens and renames files, and stores part of what is written.
    const isFull = fault.disk === 'ENOSPC';
    const succeeds = name === 'openSync' ? isFull || !/^[wa]/.test(content) : name === 'renameSync' && isFull;
    if (!fault.disk || succeeds) return original(target, content, ...rest);
    if (isFull) original(target, content.slice(0, 10), ...rest);
    throw Object.assign(new Error(`${fault.disk}: the disk takes no more`), { code: fault.disk });
  };
}
