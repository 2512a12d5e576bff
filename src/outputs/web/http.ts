import type { IncomingMessage } from 'node:http';
import { isRecord, jsonOf } from '../../core/scalars.js';

/** An error that is sent as a response with this HTTP status. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export async function readJsonBody(request: IncomingMessage, limit: number): Promise<Record<string, unknown>> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > limit) throw new HttpError(413, `the body is larger than the limit of ${limit / 1024} KiB.`);
    chunks.push(chunk);
  }
  const content = jsonOf(Buffer.concat(chunks).toString() || '{}');
  if (!isRecord(content)) throw new HttpError(400, 'the body must be a JSON object.');
  return content;
}
