/** Calls to the gateway. Every address is relative, so that the page works under any prefix. */
import type { Response as Answer } from '../../../core/requests.js';
import { Signal } from './signal.js';

/** Three of the gateway's beats. */
const LOST_AFTER = 10_000;
const RETRY_AFTER = 1000;

export const connection = new Signal<'connecting' | 'open' | 'lost' | 'locked'>('connecting');

export class CallError extends Error {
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
  sessionStorage.setItem(
    'hearthgate',
    `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`:${password}`)))}`,
  );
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
  // A proxy's own 401 has no `error`, and no password of ours would mend it.
  if (response.status === 401 && error) connection.value = 'locked';
  throw new CallError(response.status, error ?? response.statusText);
}

export async function call<Content>(method: string, path: string, body?: object): Promise<Content> {
  return (await fetchApi(path, { method, body: body && JSON.stringify(body) })).json();
}

/** Gives the data of the response, or throws its error. */
export async function request<Data>(name: string, fields: object): Promise<Data> {
  const answer = await call<Answer & { data: Data }>('POST', `request/${name}`, fields);
  if (!answer.ok) throw new Error(answer.error);
  return answer.data;
}

async function readStream<Message>(
  path: string,
  abort: AbortController,
  hear: (message: Message) => void,
): Promise<void> {
  let timer = setTimeout(() => abort.abort(), LOST_AFTER);
  try {
    const reader = (await fetchApi(path, { signal: abort.signal })).body
      ?.pipeThrough(new TextDecoderStream())
      .getReader();
    let rest = '';
    for (let chunk = await reader?.read(); chunk?.value !== undefined; chunk = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(() => abort.abort(), LOST_AFTER);
      const messages = (rest + chunk.value).split('\n\n');
      rest = messages.pop() ?? '';
      for (const message of messages) hear(JSON.parse(message.slice('data: '.length)));
    }
  } finally {
    clearTimeout(timer);
  }
}

/** Follows a stream of events, and opens it again when it breaks or falls silent. Gives the function that ends it. */
export function follow<Message>(path: string, hear: (message: Message) => void, onLost = (): void => {}): () => void {
  let [abort, hasEnded] = [new AbortController(), false];
  const open = async (): Promise<void> => {
    if (hasEnded) return;
    abort = new AbortController();
    await readStream(path, abort, hear).catch(() => {});
    if (hasEnded || connection.value === 'locked') return;
    onLost();
    setTimeout(open, RETRY_AFTER);
  };
  void open();
  return () => {
    hasEnded = true;
    abort.abort();
  };
}
