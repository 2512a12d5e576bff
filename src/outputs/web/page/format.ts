import type { Channel, Value } from '../../../core/devices/feature.js';
import { language, t, translate } from './words.js';

const formats = new Map<string, Intl.NumberFormat>();

export function number(value: number): string {
  const format = formats.get(language.value) ?? new Intl.NumberFormat(language.value, { maximumFractionDigits: 2 });
  formats.set(language.value, format);
  return format.format(value);
}

export function word(value: string): string {
  const translated = translate(value).replaceAll('_', ' ');
  return /^[A-Z]+$/.test(translated) ? translated.charAt(0) + translated.slice(1).toLowerCase() : translated;
}

export function moment(iso: string | null): string {
  if (!iso) return '–';
  const isToday = new Date(iso).toDateString() === new Date().toDateString();
  return new Date(iso).toLocaleString(language.value, {
    timeStyle: 'short',
    dateStyle: isToday ? undefined : 'medium',
    hourCycle: 'h23',
  });
}

export function shown({ type, unit }: Channel, value: Value | undefined): string {
  if (value === null || value === undefined) return '–';
  if (typeof value === 'number') return `${number(value)} ${unit ?? ''}`.trim();
  if (typeof value === 'boolean') return t(value ? 'yes' : 'no');
  if (typeof value === 'object') return JSON.stringify(value);
  return type === 'time' ? moment(value) : type === 'text' ? value : word(value);
}
