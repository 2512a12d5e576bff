/** The page's copy of the gateway's state. */

import type { Result } from '../../../core/commands/command.js';
import type { Values } from '../../../core/devices/feature.js';
import type { DeviceView, InboxEntry, PortView, Reading, StateUpdate } from '../views.js';
import { callApi, connection, messageOf, subscribe } from './api.js';
import { Signal } from './signal.js';

const SHOW_SUCCESS_MS = 4000;

export type Outcome = (Result | { readonly status: 'pending'; readonly error?: undefined }) & {
  readonly values: Values;
};
export type LiveDevice = Reading & { readonly outcome?: Outcome };

export const devices = new Signal<readonly DeviceView[] | undefined>(undefined);
export const ports = new Signal<readonly PortView[]>([]);
export const inbox = new Signal<readonly InboxEntry[]>([]);
export const settingsError = new Signal<string | null>(null);
export const schemaError = new Signal<string | null>(null);

const live = new Map<string, Signal<LiveDevice>>();

export function liveDevice(id: string): Signal<LiveDevice> {
  const signal =
    live.get(id) ?? new Signal<LiveDevice>({ state: {}, available: false, offline_reason: null, last_seen: null });
  live.set(id, signal);
  return signal;
}

function updateDevice(id: string, update: Partial<LiveDevice>): void {
  const signal = liveDevice(id);
  signal.value = { ...signal.value, ...update };
}

export function subscribeToUpdates(): () => void {
  const onMessage = (update: StateUpdate): void => {
    for (const { id, state, available, offline_reason, last_seen } of update.devices ?? [])
      updateDevice(id, { state, available, offline_reason, last_seen });
    for (const [id, reading] of Object.entries(update.readings ?? {})) updateDevice(id, reading);
    devices.value = update.devices ?? devices.value;
    ports.value = update.ports ?? ports.value;
    inbox.value = update.inbox ?? inbox.value;
    if (update.schema) schemaError.value = update.schema.error;
    if (update.settings) settingsError.value = update.settings.error;
    connection.value = 'open';
  };
  return subscribe('events', onMessage, () => {
    connection.value = 'lost';
  });
}

/** The state changes only when the device reports it. The command shows as pending until its result arrives. */
export async function sendCommand(id: string, values: Values, verb: 'set' | 'get' = 'set'): Promise<Result> {
  const pending: Outcome = { status: 'pending', values };
  const replace = (old: Outcome, outcome: Outcome | undefined): void => {
    if (liveDevice(id).value.outcome === old) updateDevice(id, { outcome });
  };
  updateDevice(id, { outcome: pending });
  const failure = (error: unknown): Result => ({ status: 'failed', error: messageOf(error) });
  const result = await callApi<Result>('POST', `devices/${encodeURIComponent(id)}/${verb}`, values).catch(failure);
  const outcome = { ...result, values };
  replace(pending, outcome);
  if (!outcome.error) setTimeout(() => replace(outcome, undefined), SHOW_SUCCESS_MS);
  return outcome;
}
