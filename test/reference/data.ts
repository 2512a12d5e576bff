import fs from 'node:fs';
import { resolve } from 'node:path';

/** A path in the folder of outside data. */
export function reference(path) {
  const folder = process.env.HEARTHGATE_REFERENCE_DATA;
  if (!folder)
    throw new Error('Set HEARTHGATE_REFERENCE_DATA to the folder that holds the outside data. See docs/testing.md.');
  return resolve(folder, path);
}

export function readJson(path) {
  return JSON.parse(fs.readFileSync(reference(path), 'utf8'));
}

export function parseJsonLines(text) {
  return text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

export function readJsonLines(path) {
  return parseJsonLines(fs.readFileSync(reference(path), 'utf8'));
}
