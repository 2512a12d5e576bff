/** What the page knows of the house. */

import type { Result } from '../../../core/commands/command.js';
import type { Values } from '../../../core/devices/feature.js';
import type { DeviceView, InboxEntry, News, PortView, Reading } from '../views.js';
import { call, connection, follow, messageOf } from './api.js';
import { Signal } from './signal.js';

const SUCCESS_SHOWS = 4000;

export type Outcome = (Result | { readonly status: 'pending'; readonly error?: undefined }) & {
  readonly values: Values;
};
export type Live = Reading & { readonly outcome?: Outcome };

export const devices = new Signal<readonly DeviceView[] | undefined>(undefined);
export const ports = new Signal<readonly PortView[]>([]);
export const inbox = new Signal<readonly InboxEntry[]>([]);
export const schemaError = new Signal<string | null>(null);

const live = new Map<string, Signal<Live>>();

export function liveOf(id: string): Signal<Live> {
  const signal = live.get(id) ?? new Signal<Live>({ state: {}, available: false, last_seen: null });
  live.set(id, signal);
  return signal;
}

function amend(id: string, news: Partial<Live>): void {
  const signal = liveOf(id);
  signal.value = { ...signal.value, ...news };
}

export function followHouse(): () => void {
  const hear = (news: News): void => {
    for (const { id, state, available, last_seen } of news.devices ?? []) amend(id, { state, available, last_seen });
    for (const [id, reading] of Object.entries(news.readings ?? {})) amend(id, reading);
    devices.value = news.devices ?? devices.value;
    ports.value = news.ports ?? ports.value;
    inbox.value = news.inbox ?? inbox.value;
    if (news.schema) schemaError.value = news.schema.error;
    connection.value = 'open';
  };
  return follow('events', hear, () => {
    connection.value = 'lost';
  });
}

/** The state changes only when the hardware has spoken. Until then the command shows as pending. */
export async function command(id: string, values: Values, verb: 'set' | 'get' = 'set'): Promise<Result> {
  const pending: Outcome = { status: 'pending', values };
  const replace = (old: Outcome, outcome: Outcome | undefined): void => {
    if (liveOf(id).value.outcome === old) amend(id, { outcome });
  };
  amend(id, { outcome: pending });
  const failure = (error: unknown): Result => ({ status: 'failed', error: messageOf(error) });
  const outcome = {
    ...(await call<Result>('POST', `devices/${encodeURIComponent(id)}/${verb}`, values).catch(failure)),
    values,
  };
  replace(pending, outcome);
  if (!outcome.error) setTimeout(() => replace(outcome, undefined), SUCCESS_SHOWS);
  return outcome;
}
