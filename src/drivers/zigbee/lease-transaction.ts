import { type Models, Zcl } from 'zigbee-herdsman';
import { toZigbee } from 'zigbee-herdsman-converters';
import type { CommandContext, Delivery } from '../../core/commands/command.js';
import { Failure, Rejection } from '../../core/errors.js';
import { SECOND } from '../../core/time/clock.js';
import { sleep } from '../../core/time/sleep.js';
import { isNoAnswer, withDeviceErrors } from './devices/errors.js';
import type { TrackedCommand } from './stack/frame-tracker.js';
import { Transaction, type TransactionParts } from './transaction.js';

/** The unit of the attribute OnTime. */
const TICK = 100;
/** OnTime does not count down from this value. */
const FOREVER = 0xffff;
const TIMER_TOLERANCE = 5 * SECOND;
const SECOND_ATTEMPT_AFTER = SECOND;
/** The statuses that say that the device will never take this command. */
const NOT_SUPPORTED = /^(UNSUP|MALFORMED_COMMAND|INVALID_(FIELD|VALUE))/;

type Answer = 'acknowledged' | 'refused' | 'missing' | 'notRequested';
type Outcome = Delivery | 'refused' | 'stillOff' | 'noTimer' | 'tooLong';

/** Switches the channel `state` on with the device's own timer (On With Timed Off), or releases it. */
export class LeaseTransaction {
  readonly #parts: TransactionParts;
  readonly #command: CommandContext;
  readonly #endpointName: string | undefined;
  readonly #endpoint: Models.Endpoint;

  constructor(parts: TransactionParts, command: CommandContext) {
    const { cache, node } = parts;
    const state = cache.channelsOf(node.address).find(({ channel }) => channel.name === 'state');
    const endpoint = state && node.endpoint(state.expose.endpoint);
    if (!endpoint) throw new Rejection('the device has no channel state.');
    this.#parts = parts;
    this.#command = command;
    this.#endpointName = state.expose.endpoint;
    this.#endpoint = endpoint;
  }

  async hold(ms: number): Promise<Delivery> {
    const { context, cache, node } = this.#parts;
    const ticks = Math.ceil(ms / TICK);
    if (!cache.hasTimer(node.address)) throw new Rejection('the device has no timer.');
    if (!(ticks > 0 && ticks < FOREVER))
      throw new Rejection('the timer of a Zigbee device runs for up to 109 minutes.');
    let outcome = await this.#attempt(ticks);
    // A good device can miss once: it may be in its OffWaitTime, or somebody may have just switched it off.
    if (outcome === 'stillOff' || outcome === 'noTimer' || outcome === 'tooLong') {
      // The command never shortens a running timer.
      if (outcome === 'tooLong') await this.#track(() => this.#writeOnTime(ticks));
      await sleep(context.clock, SECOND_ATTEMPT_AFTER, this.#command.signal);
      outcome = await this.#attempt(ticks);
    }
    if (outcome === 'confirmed' || outcome === 'sent') return outcome;
    if (outcome === 'tooLong') throw new Failure('the device is running a longer timer, which cannot be shortened.');
    // The device may have started a countdown to switching on, which Off cancels.
    if (outcome === 'stillOff') await this.#track(() => this.#switch({ state: 'OFF' })).catch(() => {});
    cache.setTimerMissing(node.address, true);
    throw new Failure(
      `the device has no timer: it ${outcome === 'refused' ? 'refuses' : 'ignores'} On With Timed Off.`,
    );
  }

  /** Off also ends the timer. */
  async release(): Promise<Delivery> {
    const delivery = await new Transaction(this.#parts, { state: 'OFF' }).run(this.#command);
    if (delivery === 'confirmed') return delivery;
    const onOff = await withDeviceErrors(this.#parts.node, () => this.#read('onOff'));
    return onOff === 0 ? 'confirmed' : delivery;
  }

  #attempt(ticks: number): Promise<Outcome> {
    const { context, node } = this.#parts;
    return withDeviceErrors(node, async () => {
      const startedAt = context.clock.elapsed();
      const answer = await this.#sendTimedOn(ticks);
      if (answer === 'refused') return answer;
      // Without an answer, this read tells a device that is away from a device that drops the command.
      const onOff = await this.#read('onOff', answer === 'missing');
      if (onOff === 0) return 'stillOff';
      const onTime = await this.#read('onTime');
      if (onTime === undefined) {
        if (answer === 'missing') return 'noTimer';
        return answer === 'acknowledged' ? 'confirmed' : 'sent';
      }
      const shortestMs = ticks * TICK - (context.clock.elapsed() - startedAt) - TIMER_TOLERANCE;
      const isRunning = onTime > 0 && onTime < FOREVER;
      if (!isRunning || onTime * TICK < shortestMs) return 'noTimer';
      return onTime * TICK > ticks * TICK + TIMER_TOLERANCE ? 'tooLong' : 'confirmed';
    });
  }

  async #sendTimedOn(ticks: number): Promise<Answer> {
    const message = { state: 'ON', on_time: (ticks * TICK) / SECOND, off_wait_time: 0 };
    try {
      const { acknowledged, errorStatus } = await this.#track(() => this.#switch(message));
      if (!errorStatus) return acknowledged > 0 ? 'acknowledged' : 'notRequested';
      if (NOT_SUPPORTED.test(errorStatus)) return 'refused';
      throw new Failure(`the device refused it: ${errorStatus}.`);
    } catch (error) {
      if (error instanceof Failure || !isNoAnswer(error)) throw error;
      return 'missing';
    }
  }

  /** Also for a lamp, whose own converter sends a level and no timer if there is a transition. */
  async #switch(message: { state: string }): Promise<void> {
    const meta = this.#parts.node.converterMeta(message, this.#endpointName);
    await toZigbee.on_off.convertSet?.(this.#endpoint, 'state', message.state, meta);
  }

  async #writeOnTime(onTime: number): Promise<void> {
    // The next read shows whether it worked.
    await this.#endpoint.write('genOnOff', { onTime }, { sendPolicy: 'immediate' }).catch(() => {});
  }

  /** Returns nothing if the device lacks the attribute. */
  async #read(name: 'onOff' | 'onTime', disableRecovery = false): Promise<number | undefined> {
    this.#command.signal.throwIfAborted();
    try {
      const values = await this.#endpoint.read('genOnOff', [name], { sendPolicy: 'immediate', disableRecovery });
      return values[name];
    } catch (error) {
      if (error instanceof Zcl.StatusError) return undefined;
      throw error;
    }
  }

  #track(action: () => Promise<void>): Promise<TrackedCommand> {
    return this.#parts.frameTracker.track(this.#command, action);
  }
}
