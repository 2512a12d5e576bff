import pick from 'ramda/es/pick';
import { z } from 'zod';
import type { Device } from '../core/devices/device.js';
import type { Channel, Value } from '../core/devices/feature.js';
import { type BackOff, backOffDelay } from '../core/time/back-off.js';
import { MINUTE } from '../core/time/clock.js';
import type { RuleContext } from './rule-runner.js';

/** Each attempt can use much of a radio's duty cycle. */
const RETRY: BackOff = { firstMs: MINUTE, longestMs: 30 * MINUTE };

const appliedPoint = z.object({
  point: z.string(),
  /** The deadline that the thermostat was given. Absent for a permanent override. */
  ends_at: z.number().optional(),
  /** That deadline, as the thermostat reported it. */
  until: z.string().optional(),
});

/** By device key, the last switch point that each thermostat has confirmed. Release 0.1.0 saved only the `point`. */
const cachedStateFormat = z.record(z.string(), z.union([appliedPoint, z.string().transform((point) => ({ point }))]));

type AppliedPoint = z.infer<typeof appliedPoint>;

/** What a plan wants of its thermostats now. */
export interface Target {
  /** It changes with each switch point, and with each edit of the current setpoint. */
  readonly point: string;
  readonly setpoint: number;
  readonly endsAt: number;
}

interface Attempt {
  readonly point: string;
  readonly count: number;
  /** Infinite while it is under way. */
  notBefore: number;
  wasAvailable: boolean;
  /** It stays during the next attempt. */
  error: string | undefined;
}

/** The device keys of the permanent overrides in a plan's cached state. */
export function permanentOverridesIn(cachedState: unknown): string[] {
  const applied: Record<string, AppliedPoint> = cachedStateFormat.safeParse(cachedState).data ?? {};
  return Object.keys(applied).filter((key) => applied[key]?.ends_at === undefined);
}

/** Sends each switch point to each thermostat once, so that a manual change lasts until the next switch point. */
export class PlanThermostats {
  readonly #context: RuleContext;
  readonly #onResult: () => void;
  /** Both are by device key. */
  readonly #attempts = new Map<string, Attempt>();
  #applied: Record<string, AppliedPoint>;

  constructor(context: RuleContext, onResult: () => void) {
    this.#context = context;
    this.#onResult = onResult;
    this.#applied = cachedStateFormat.safeParse(context.cachedState).data ?? {};
  }

  cachedState(): Record<string, AppliedPoint> {
    return this.#applied;
  }

  /** Why the thermostat has not confirmed the last command. */
  errorOf({ key }: Device): string | undefined {
    return this.#attempts.get(key)?.error;
  }

  apply(thermostats: readonly Device[], target: Target): void {
    const { leases } = this.#context.gateway;
    // A thermostat that has left the plan, or has been released, gets the setpoint again when it returns.
    const held = thermostats.filter((device) => !device.leases?.setpoint || leases.has(device.key));
    const heldKeys = held.map(({ key }) => key);
    this.#applied = pick(heldKeys, this.#applied);
    for (const key of this.#attempts.keys()) {
      if (!thermostats.some((device) => device.key === key)) this.#attempts.delete(key);
    }
    for (const device of thermostats) {
      const channel = device.channels.find(({ name }) => name === 'setpoint');
      const setpoint = channel && leases.isReady(device.port) ? this.#setpointFor(device, channel, target) : undefined;
      if (setpoint !== undefined && this.#mayAttempt(device, target)) void this.#send(device, setpoint, target);
    }
  }

  /** Returns nothing if the thermostat needs no command. */
  #setpointFor(device: Device, { min, max, heldBy = {} }: Channel, target: Target): number | undefined {
    const { setpoint, point, endsAt } = target;
    const applied = this.#applied[device.key];
    if (applied?.point !== point) return Math.min(Math.max(setpoint, min ?? setpoint), max ?? setpoint);
    if (!device.leases?.setpoint || applied.ends_at === endsAt) return undefined;
    // Only the deadline has to change. The thermostat keeps its setpoint, which the user may have set.
    const isOverrideFromPlan =
      applied.ends_at === undefined
        ? Object.entries(heldBy).every(([name, value]) => this.#reported(device, name) === value)
        : this.#reported(device, 'until') === applied.until;
    const current = this.#reported(device, 'setpoint');
    if (isOverrideFromPlan && typeof current === 'number') return current;
    if (this.#attempts.get(device.key)?.notBefore !== Number.POSITIVE_INFINITY) this.#attempts.delete(device.key);
    return undefined;
  }

  /** What the thermostat has said in this run. The user may have changed it while the gateway was stopped. */
  #reported(device: Device, channel: string): Value | undefined {
    const fresh = this.#context.gateway.devices.fresh(device, channel);
    return fresh?.isRestored ? undefined : fresh?.value;
  }

  #mayAttempt(device: Device, { point }: Target): boolean {
    const { devices, clock } = this.#context.gateway;
    const last = this.#attempts.get(device.key);
    if (!last) return true;
    if (last.notBefore === Number.POSITIVE_INFINITY) return false;
    const isAvailable = devices.isAvailable(device);
    const isBack = isAvailable && !last.wasAvailable;
    last.wasAvailable = isAvailable;
    return last.point !== point || isBack || clock.elapsed() >= last.notBefore;
  }

  async #send(device: Device, setpoint: number, { point, endsAt }: Target): Promise<void> {
    const { gateway, log } = this.#context;
    const { id, key } = device;
    const last = this.#attempts.get(key);
    const attempt: Attempt = {
      point,
      count: last?.point === point ? last.count + 1 : 0,
      notBefore: Number.POSITIVE_INFINITY,
      wasAvailable: gateway.devices.isAvailable(device),
      error: last?.error,
    };
    this.#attempts.set(key, attempt);
    const { error } = await gateway.leases.holdSetpoint(device, setpoint, endsAt);
    if (this.#attempts.get(key) !== attempt) return;
    attempt.notBefore = gateway.clock.elapsed() + backOffDelay(RETRY, attempt.count + 1);
    attempt.wasAvailable &&= gateway.devices.isAvailable(device);
    attempt.error = error && `${id} has not confirmed ${setpoint} °C: ${error}`;
    if (error && attempt.count === 0) log.warn(`${id} has not taken ${setpoint} °C, and will be tried again: ${error}`);
    if (!error) {
      const until = this.#reported(device, 'until');
      this.#applied[key] = { point, ends_at: endsAt, until: typeof until === 'string' ? until : undefined };
      this.#attempts.delete(key);
      gateway.emit('saveNeeded');
    }
    this.#onResult();
  }
}
