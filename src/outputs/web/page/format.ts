import type { Channel, Value } from '../../../core/devices/feature.js';
import { language, t, translate } from './translations.js';

const numberFormats = new Map<string, Intl.NumberFormat>();

export function formatNumber(value: number): string {
  const format =
    numberFormats.get(language.value) ?? new Intl.NumberFormat(language.value, { maximumFractionDigits: 2 });
  numberFormats.set(language.value, format);
  return format.format(value);
}

/** Translates a value such as `fan_only` or `LOCK`, and makes it readable: `fan only`, `Lock`. */
export function formatEnumValue(value: string): string {
  const translated = translate(value).replaceAll('_', ' ');
  return /^[A-Z]+$/.test(translated) ? translated.charAt(0) + translated.slice(1).toLowerCase() : translated;
}

export function formatTime(iso: string | null): string {
  if (!iso) return '–';
  const isToday = new Date(iso).toDateString() === new Date().toDateString();
  return new Date(iso).toLocaleString(language.value, {
    timeStyle: 'short',
    dateStyle: isToday ? undefined : 'medium',
    hourCycle: 'h23',
  });
}

export function formatValue({ type, unit }: Channel, value: Value | undefined): string {
  if (value === null || value === undefined) return '–';
  if (typeof value === 'number') return `${formatNumber(value)} ${unit ?? ''}`.trim();
  if (typeof value === 'boolean') return t(value ? 'yes' : 'no');
  if (typeof value === 'object') return JSON.stringify(value);
  if (type === 'time') return formatTime(value);
  return type === 'text' ? value : formatEnumValue(value);
}
