import fs from 'node:fs';
import { messageOf } from '../core/errors.js';
import { attempt, withFile } from './new-file.js';

/** A write failed, and the old content could not be put back. */
export class DamagedFile extends Error {}

function writeRange(file: number, content: Buffer, start: number, end: number): void {
  for (let at = start; at < end; ) at += fs.writeSync(file, content, at, end - at, at);
}

function finish(file: number, length: number): void {
  fs.ftruncateSync(file, length);
  fs.fsyncSync(file);
}

/** Overwrites a file that cannot be replaced. A power cut can leave it half written, so make a backup first. */
export function writeInPlace(path: string, content: Buffer): void {
  withFile(path, 'r+', undefined, (file) => {
    const old = fs.readFileSync(file);
    let hasOverwritten = false;
    try {
      // The file grows first, so that a full disk shows before any old byte has changed.
      writeRange(file, content, old.length, content.length);
      hasOverwritten = true;
      writeRange(file, content, 0, Math.min(old.length, content.length));
      finish(file, content.length);
    } catch (error) {
      attempt(() => {
        if (hasOverwritten) writeRange(file, old, 0, old.length);
        finish(file, old.length);
      });
      if (fs.readFileSync(path).equals(old)) throw error;
      throw new DamagedFile(messageOf(error));
    }
  });
}
