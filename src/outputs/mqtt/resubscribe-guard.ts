import { SECOND, Timer } from '../../core/time/clock.js';
import { sleep, withTimeout } from '../../core/time/sleep.js';
import type { Command, GuardParts, ReplayGuard } from './replay-guard.js';

/** MQTT does not mark the end of the retained messages, so they are given this long after the SUBACK. */
const RETAINED_ARRIVE_WITHIN = 250;
const CHECK_TIMEOUT = 2 * SECOND;
/** Commands that follow each other within this time share one check. */
const CHECK_AFTER = 250;

interface WaitingCommand {
  readonly command: Command;
  isBeingChecked: boolean;
}

/**
 * Keeps a retained command from running again under MQTT 3.1.1, where a broker forwards it without its retain flag.
 * Subscribing again shows whether it was retained. Only a command that may be a replay waits for that answer.
 *
 * Each retained command is cleared at the broker. Otherwise an ordinary command with the same payload would look retained.
 */
export class ResubscribeGuard implements ReplayGuard {
  readonly #parts: GuardParts;
  readonly #unclearable: Set<string>;
  readonly #checkTimer: Timer;
  readonly #uncheckedFilters = new Set<string>();
  /** The topics whose clearing message has not come back yet. */
  readonly #clearing = new Set<string>();
  /** In the order of arrival, so that no command overtakes an older one. */
  #waiting: WaitingCommand[] = [];
  #hasResubscribed = false;

  /** `unclearable` outlasts the connection, because a broker may disconnect a client that is not allowed to clear a topic. */
  constructor(parts: GuardParts, unclearable: Set<string>) {
    this.#parts = parts;
    this.#unclearable = unclearable;
    this.#checkTimer = new Timer(parts.clock);
  }

  subscribe(filters: string[], onReady?: () => void): void {
    void this.#parts.subscriber.subscribe(filters, { qos: 1 });
    onReady?.();
  }

  receive(command: Command): void {
    const { retainedCommands, bridges } = this.#parts;
    const { topic, payload, packet } = command;
    if (payload.length === 0) {
      if (this.#clearing.delete(topic)) return;
      retainedCommands.forget(topic);
      this.#enqueue({ command, isBeingChecked: false });
      return;
    }
    const isKnown = retainedCommands.has(topic, payload);
    if (packet.retain) this.#receiveStored(command);
    // The clearing message would remove the evidence before a check could find it.
    else if (isKnown && this.#clearing.has(topic)) retainedCommands.ignore(topic, payload);
    else if (isKnown || bridges.isReplaying) void this.#checkThenRun(command);
    else this.#runThenCheck(command);
  }

  close(): void {
    this.#checkTimer.clear();
    this.#waiting = [];
    for (const topic of this.#clearing) this.#unclearable.add(topic);
  }

  #receiveStored({ topic, payload }: Command): void {
    const { client, retainedCommands } = this.#parts;
    const isReplay = ({ command, isBeingChecked }: WaitingCommand): boolean =>
      isBeingChecked && command.topic === topic && command.payload.equals(payload);
    if (!this.#hasResubscribed || this.#waiting.some(isReplay)) retainedCommands.ignore(topic, payload);
    else retainedCommands.remember(topic, payload);
    this.#waiting = this.#waiting.filter((waiting) => !isReplay(waiting));
    this.#runWaiting();
    if (this.#clearing.has(topic) || this.#unclearable.has(topic)) return;
    this.#clearing.add(topic);
    client.publish(topic, '', { retain: true });
  }

  #runThenCheck(command: Command): void {
    this.#enqueue({ command, isBeingChecked: false });
    this.#uncheckedFilters.add(command.filter);
    if (this.#checkTimer.isSet) return;
    this.#checkTimer.set(CHECK_AFTER, () => {
      void this.#resubscribe([...this.#uncheckedFilters]);
      this.#uncheckedFilters.clear();
    });
  }

  async #checkThenRun(command: Command): Promise<void> {
    const { clock, retainedCommands } = this.#parts;
    const waiting = { command, isBeingChecked: true };
    this.#enqueue(waiting);
    const isAnswered = await withTimeout(clock, CHECK_TIMEOUT, this.#resubscribe([command.filter]));
    if (isAnswered) {
      await sleep(clock, RETAINED_ARRIVE_WITHIN);
      waiting.isBeingChecked = false;
    } else if (this.#waiting.includes(waiting)) {
      this.#waiting = this.#waiting.filter((other) => other !== waiting);
      retainedCommands.ignore(command.topic, command.payload);
    }
    this.#runWaiting();
  }

  /** Resolves to whether the broker answered. */
  #resubscribe(filters: string[]): Promise<boolean> {
    this.#hasResubscribed = true;
    return this.#parts.subscriber.subscribe(filters, { qos: 1 });
  }

  #enqueue(waiting: WaitingCommand): void {
    this.#waiting.push(waiting);
    this.#runWaiting();
  }

  #runWaiting(): void {
    while (this.#waiting[0]?.isBeingChecked === false) this.#waiting.shift()?.command.run();
  }
}
