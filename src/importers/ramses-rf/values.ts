/** Reads values of any shape, as JSON and YAML give them. */

import { isRecord } from '../../core/scalars.js';
import { isDeviceId } from '../../drivers/evohome/codec/device-id.js';

export type Json = Readonly<Record<string, unknown>>;

export function asRecord(value: unknown): Json {
  return isRecord(value) ? value : {};
}

export function asList(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

export function nonEmptyText(value: unknown): string | null {
  return typeof value === 'string' && value.trim() ? value.trim() : null;
}

/** Whether it holds anything but `null`, `false` and empty text, lists or mappings. */
export function hasContent(value: unknown): boolean {
  if (typeof value === 'object') return Object.values(value ?? {}).some(hasContent);
  return value !== undefined && !/^(false)?$/i.test(String(value));
}

/** Every device id in the keys and values of `value`, at any depth. */
export function idsIn(value: unknown): string[] {
  if (typeof value === 'object' && value !== null) return Object.entries(value).flat().flatMap(idsIn);
  return isDeviceId(String(value)) ? [String(value)] : [];
}

export function firstId(value: unknown): string | null {
  return idsIn(value)[0] ?? null;
}
