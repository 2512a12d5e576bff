import type { Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { ADDRESS } from './address.js';
import { type CachedState, parseCachedState } from './cached-state.js';
import { GET_ALL, type Reply } from './codec/reply.js';
import { Connection } from './connection.js';
import { portOptions } from './options.js';
import { createRequests } from './requests.js';
import { TimeSource } from './time-source.js';

/** One MK8900 clock module. */
export class Mk8900Port implements Port {
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #connection: Connection;
  readonly #timeSource: TimeSource;
  /** The next reply adds the clock to the schema. `undefined` until the first `setEntries`. */
  #isScanPending: boolean | undefined;

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    this.#context = context;
    this.#timeSource = new TimeSource(context, options.utc_offset, parseCachedState(context.cachedState).offset);
    this.#connection = new Connection(options, context, {
      reply: (reply, requestedAt) => this.#report(reply, this.#timeSource.update(reply.time, requestedAt)),
      lateReply: (reply) => this.#report(reply, {}),
      closed: (status) => context.setStatus(status),
      finished: () => context.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
    this.requests = createRequests(this.#connection);
  }

  setEntries(entries: readonly Entry[]): void {
    this.#isScanPending ??= entries.length === 0;
  }

  start(): void {
    this.#connection.start();
  }

  async stop(): Promise<void> {
    this.#connection.stop();
  }

  async set(): Promise<Delivery> {
    throw new Rejection('the MK8900 has no documented command that writes.');
  }

  async refresh(): Promise<Delivery> {
    if (await this.#connection.waitForReply()) return 'confirmed';
    throw new Failure('the clock did not answer.');
  }

  scan(): void {
    this.#isScanPending = true;
  }

  cachedState(): CachedState {
    return { offset: this.#timeSource.offsetMs };
  }

  #report(reply: Reply, timeValues: Values): void {
    const context = this.#context;
    context.setStatus({ status: 'online' });
    context.trace(() => ({ verb: '', code: '', name: GET_ALL, src: ADDRESS, dst: '', payload: reply }));
    context.report(ADDRESS, { temperature: reply.temperature, setpoint: reply.setpoint, ...timeValues });
    if (this.#isScanPending) context.adopt([ADDRESS]).catch((error: unknown) => context.log.warn(messageOf(error)));
    this.#isScanPending = false;
  }
}
