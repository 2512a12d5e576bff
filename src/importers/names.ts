import { quote } from '../core/errors.js';
import { looksLikeTemplate } from '../core/schema/naming.js';

/** Returns the name, unless the schema could read part of it as a placeholder. That adds a note. */
export function usableName(name: string | null | undefined, notes: string[]): string | null {
  if (!name) return null;
  if (!looksLikeTemplate(name)) return name;
  notes.push(`the name ${quote(name)}, because a word between < and > is a placeholder in schema.yaml.`);
  return null;
}
