/** Calls to the gateway. Every URL is relative, so that the page works under any prefix. */
import type { Response as RequestResponse } from '../../../core/requests.js';
import { Signal } from './signal.js';

/** Long enough for three of the gateway's heartbeats. */
const STREAM_TIMEOUT_MS = 10_000;
const RECONNECT_DELAY_MS = 1000;

export const connection = new Signal<'connecting' | 'open' | 'lost' | 'locked'>('connecting');

export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function setPassword(password: string): void {
  const utf8 = new TextEncoder().encode(`:${password}`);
  sessionStorage.setItem('hearthgate', `Basic ${btoa(String.fromCharCode(...utf8))}`);
  connection.value = 'connecting';
}

export function hasPassword(): boolean {
  return sessionStorage.getItem('hearthgate') !== null;
}

async function fetchApi(path: string, init: RequestInit): Promise<Response> {
  const authorization = sessionStorage.getItem('hearthgate');
  const response = await fetch(`api/${path}`, { ...init, headers: authorization ? { authorization } : {} });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  // A proxy's own 401 has no `error`, and asking for the gateway's password would not help.
  if (response.status === 401 && error) connection.value = 'locked';
  throw new ApiError(response.status, error ?? response.statusText);
}

export async function callApi<Content>(method: string, path: string, body?: object): Promise<Content> {
  return (await fetchApi(path, { method, body: body && JSON.stringify(body) })).json();
}

/** Returns the data of the response, or throws its error. */
export async function request<Data>(name: string, fields: object): Promise<Data> {
  const response = await callApi<RequestResponse & { data: Data }>('POST', `request/${name}`, fields);
  if (!response.ok) throw new Error(response.error);
  return response.data;
}

async function readStream<Message>(
  path: string,
  abort: AbortController,
  onMessage: (message: Message) => void,
): Promise<void> {
  let timer = setTimeout(() => abort.abort(), STREAM_TIMEOUT_MS);
  try {
    const reader = (await fetchApi(path, { signal: abort.signal })).body
      ?.pipeThrough(new TextDecoderStream())
      .getReader();
    let rest = '';
    for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(() => abort.abort(), STREAM_TIMEOUT_MS);
      const messages = (rest + chunk.value).split('\n\n');
      rest = messages.pop() ?? '';
      for (const message of messages) onMessage(JSON.parse(message.slice('data: '.length)));
    }
  } finally {
    clearTimeout(timer);
  }
}

/** Reads server-sent events, and reconnects after an error or a timeout. Returns a function that unsubscribes. */
export function subscribe<Message>(
  path: string,
  onMessage: (message: Message) => void,
  onLost = (): void => {},
): () => void {
  let abort = new AbortController();
  let hasEnded = false;
  const open = async (): Promise<void> => {
    if (hasEnded) return;
    abort = new AbortController();
    await readStream(path, abort, onMessage).catch(() => {});
    if (hasEnded || connection.value === 'locked') return;
    onLost();
    setTimeout(open, RECONNECT_DELAY_MS);
  };
  void open();
  return () => {
    hasEnded = true;
    abort.abort();
  };
}
