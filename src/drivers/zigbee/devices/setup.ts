import type { Models } from 'zigbee-herdsman';
import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND } from '../../../core/time/clock.js';
import type { DeviceCache } from '../device-cache.js';
import { maskedMessageOf } from '../stack/logging.js';
import type { SETUP_STAGES } from './description.js';
import type { ZigbeeNode } from './node.js';
import type { StateReader } from './state-reader.js';

const MAX_ATTEMPTS = 5;
/** A message within this time may be a late answer to the failed attempt, and not a sign that the device has woken. */
const RETRY_AFTER = 10 * SECOND;
/** A configuration that gets no message failed if it took this long. If it was faster, it had nothing to send. */
const NO_ANSWER_AFTER = 5 * SECOND;

interface SetupParts {
  readonly node: ZigbeeNode;
  readonly reader: StateReader;
  readonly context: PortContext;
  readonly cache: DeviceCache;
  readonly coordinator: Models.Device;
  /** The device's model is now known, or cannot be found out. */
  onIdentified(): Promise<void>;
  onDatabaseChange(): void;
}

/** Interviews and configures one device. After a failure, it tries again when the device is next awake. */
export class DeviceSetup {
  readonly #parts: SetupParts;
  #attempts = 0;
  #attemptEndedAt = Number.NEGATIVE_INFINITY;
  #runningAttempt: Promise<boolean> | undefined;

  constructor(parts: SetupParts) {
    this.#parts = parts;
  }

  get isDone(): boolean {
    return this.#isInterviewed && this.#isConfigured;
  }

  get #isInterviewed(): boolean {
    return this.#parts.node.device.interviewState === 'SUCCESSFUL';
  }

  get #isConfigured(): boolean {
    const { definition, device } = this.#parts.node;
    // Older databases hold a hash, which stands for the first version.
    const version = typeof device.meta.configured === 'number' ? '0.0.0' : device.meta.configured;
    return definition !== undefined && (!definition.configure || version === definition.version);
  }

  publishStage(stage: (typeof SETUP_STAGES)[number] = this.isDone ? 'ready' : 'failed'): void {
    const { address, device } = this.#parts.node;
    this.#parts.context.infer(address, {
      setup: stage,
      firmware: device.softwareBuildID?.replace(/\p{C}/gu, '') || null,
    });
  }

  /** Marks the device as not configured. Pairing erases a device's bindings, and new firmware may have a timer. */
  reset(): void {
    const { node, cache } = this.#parts;
    node.device.meta.configured = undefined;
    cache.setTimerMissing(node.address, false);
    this.#attempts = 0;
  }

  /** Interviews and configures the device again. Returns whether it is now ready. */
  repeat(): Promise<boolean> {
    this.reset();
    return this.run({ withInterview: true });
  }

  /** Call it when the device has just been heard. */
  retryIfNeeded(): void {
    const { context, node } = this.#parts;
    if (this.isDone || this.#attempts >= MAX_ATTEMPTS) return;
    if (context.clock.elapsed() - this.#attemptEndedAt < RETRY_AFTER) return;
    // zigbee-herdsman interviews a new device by itself.
    if (node.device.interviewState === 'IN_PROGRESS') return;
    void this.run({ withInterview: !this.#isInterviewed });
  }

  /** Returns whether the device is now ready. */
  run({ withInterview }: { withInterview: boolean }): Promise<boolean> {
    this.#runningAttempt ??= this.#attempt(withInterview).finally(() => {
      this.#runningAttempt = undefined;
    });
    return this.#runningAttempt;
  }

  async #attempt(withInterview: boolean): Promise<boolean> {
    const { node, reader, context, cache, onIdentified, onDatabaseChange } = this.#parts;
    this.#attempts++;
    try {
      if (withInterview) {
        this.publishStage('interviewing');
        await node.device.interview(true);
      }
      await node.identify();
      await node.notifyInterviewEnded(this.#isInterviewed ? 'successful' : 'failed');
      if (node.isStopped) return false;
      await onIdentified();
      if (node.isStopped) return false;
      if (!this.#isInterviewed) throw new Error('its interview did not finish');
      this.publishStage('configuring');
      await this.#configure();
      if (node.isStopped) return false;
      context.log.info(`${cache.nameOf(node.address)} is ready`);
    } catch (error) {
      const advice =
        this.#attempts < MAX_ATTEMPTS ? 'It is tried again when it is next heard.' : 'Wake it, and request interview.';
      context.log.warn(`${cache.nameOf(node.address)} is not set up: ${maskedMessageOf(error)}. ${advice}`);
    }
    this.#attemptEndedAt = context.clock.elapsed();
    if (this.isDone) await reader.readAll().catch(() => {});
    this.publishStage();
    onDatabaseChange();
    return this.isDone;
  }

  async #configure(): Promise<void> {
    const { node, context, coordinator } = this.#parts;
    const { definition, device } = node;
    if (!definition || this.#isConfigured) return;
    const [coordinatorEndpoint] = coordinator.endpoints;
    if (!coordinatorEndpoint) throw new Error('the coordinator has no endpoint');
    const countBefore = node.messageCount;
    const startedAt = context.clock.elapsed();
    await definition.configure?.(device, coordinatorEndpoint, definition);
    // Some converters do not throw when the device does not answer, and only log it.
    if (node.messageCount === countBefore && context.clock.elapsed() - startedAt >= NO_ANSWER_AFTER)
      throw new Error('it did not answer');
    device.meta.configured = definition.version;
    device.save();
    // The exposes may depend on attributes that the configuration has read.
    await node.identify();
  }
}
