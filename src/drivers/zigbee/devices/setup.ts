import type { Models } from 'zigbee-herdsman';
import type { PortContext } from '../../../core/ports/port-context.js';
import { SECOND } from '../../../core/time/clock.js';
import type { Roster } from '../device-cache.js';
import { reasonOf } from '../stack/logging.js';
import type { Talk } from '../transaction.js';
import type { SETUP_STAGES } from './description.js';
import type { Node } from './node.js';

const ATTEMPTS = 5;
/** The failed attempt's own late answers are no new waking. */
const RETRY_AFTER = 10 * SECOND;

/** A configuration that sends nothing takes no time. */
const UNANSWERED = 5 * SECOND;

export interface SetupParts {
  readonly node: Node;
  readonly talk: Talk;
  readonly context: PortContext;
  readonly roster: Roster;
  readonly coordinator: Models.Device;
  /** Its model is now known, or cannot be found out. */
  identified(): Promise<void>;
  /** The database has something new. */
  changed(): void;
}

/** Takes a device through its interview and its configuration, and tries again when it is next awake. */
export class Setup {
  readonly #parts: SetupParts;
  #attempts = 0;
  #endedAt = Number.NEGATIVE_INFINITY;
  #running: Promise<boolean> | undefined;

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

  show(stage: (typeof SETUP_STAGES)[number] = this.isDone ? 'ready' : 'failed'): void {
    const { address, device } = this.#parts.node;
    this.#parts.context.infer(address, {
      setup: stage,
      firmware: device.softwareBuildID?.replace(/\p{C}/gu, '') || null,
    });
  }

  /** Pairing wipes a device's bindings. */
  reset(): void {
    this.#parts.node.device.meta.configured = undefined;
    this.#attempts = 0;
  }

  /** It has just been heard. */
  retry(): void {
    const isRested = this.#parts.context.clock.elapsed() - this.#endedAt >= RETRY_AFTER;
    const isStacksTurn = this.#parts.node.device.interviewState === 'IN_PROGRESS';
    if (!this.isDone && isRested && !isStacksTurn && this.#attempts < ATTEMPTS) void this.run(!this.#isInterviewed);
  }

  /** Says whether the device is now ready. */
  run(wantsInterview: boolean): Promise<boolean> {
    this.#running ??= this.#attempt(wantsInterview).finally(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  async #attempt(wantsInterview: boolean): Promise<boolean> {
    const { node, talk, context, roster, coordinator, identified, changed } = this.#parts;
    this.#attempts++;
    try {
      if (wantsInterview) {
        this.show('interviewing');
        await node.device.interview(true);
      }
      await node.identify();
      await node.tellOfInterview(this.#isInterviewed ? 'successful' : 'failed');
      await identified();
      if (!this.#isInterviewed) throw new Error('its interview did not finish');
      this.show('configuring');
      const { definition, device } = node;
      if (definition && !this.#isConfigured) {
        const [endpoint] = coordinator.endpoints;
        if (!endpoint) throw new Error('the coordinator has no endpoint');
        const [heard, start] = [node.heard, context.clock.elapsed()];
        await definition.configure?.(device, endpoint, definition);
        // Some converters only log that nobody answered.
        if (node.heard === heard && context.clock.elapsed() - start >= UNANSWERED) throw new Error('it did not answer');
        device.meta.configured = definition.version;
        device.save();
        // What it exposes may depend on what was read.
        await node.identify();
      }
      context.log.info(`${roster.nameOf(node.address)} is ready`);
    } catch (error) {
      const next =
        this.#attempts < ATTEMPTS ? 'It is tried again when it is next heard.' : 'Wake it, and request interview.';
      context.log.warn(`${roster.nameOf(node.address)} is not set up: ${reasonOf(error)}. ${next}`);
    }
    this.#endedAt = context.clock.elapsed();
    if (this.isDone) await talk.askEverything().catch(() => {});
    this.show();
    changed();
    return this.isDone;
  }
}
