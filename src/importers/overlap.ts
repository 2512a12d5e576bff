import fs from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { Rejection } from '../core/errors.js';

/** Follows the links in the part of the path that exists. */
function realPathOf(path: string): string {
  if (fs.existsSync(path)) return fs.realpathSync(path);
  return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
}

export function refuseOverlap(source: string, folder: string): void {
  if (!fs.statSync(source, { throwIfNoEntry: false })?.isDirectory()) throw new Rejection(`${source} is not a folder.`);
  if (!/^\.\.([\\/]|$)|^[A-Z]:/.test(relative(realPathOf(resolve(source)), realPathOf(resolve(folder)))))
    throw new Rejection(
      `${folder} is inside ${source}, which an import leaves as it is. Give --data a folder elsewhere.`,
    );
}
