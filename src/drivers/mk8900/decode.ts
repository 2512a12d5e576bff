import { GET_ALL, readReply } from './codec/reply.js';

export function decodeLine(line: string): object {
  return line === GET_ALL ? { request: 'GetA' } : readReply(line);
}
