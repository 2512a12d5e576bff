import { z } from 'zod';
import { cachedValues } from '../devices/cached-reading.js';
import type { Device } from '../devices/device.js';
import type { Values } from '../devices/feature.js';
import { messageOf } from '../errors.js';
import type { Log } from '../log.js';
import type { PortRunner } from '../ports/port-runner.js';
import { deviceKey } from '../schema/schema.js';
import { type BackOff, backOffDelay } from '../time/back-off.js';
import { MINUTE, SECOND } from '../time/clock.js';
import type { GatewayClock } from '../time/gateway-clock.js';
import { withTimeout } from '../time/sleep.js';
import type { Result } from './command.js';
import { checkValues } from './command-values.js';

/** A relay switches itself off this long after the last renewal. */
const RELAY_LEASE = 5 * MINUTE;
/** It leaves time for several attempts. */
export const RENEW_RELAY_AFTER = 90 * SECOND;
/** A service manager kills a process that takes long to stop. */
const RELEASE_WITHIN = 5 * SECOND;
/** Each attempt can use much of a radio's duty cycle. Together the attempts take about a day. */
const RETRY: BackOff = { firstMs: 10 * SECOND, longestMs: 30 * MINUTE };
const MOST_ATTEMPTS = 55;

/** It has all that a release needs, because by then the rule and the device may have left the schema. */
export const cachedLease = z.object({
  port: z.string(),
  address: z.string(),
  channel: z.enum(['state', 'setpoint']),
  release: cachedValues,
  /** When a thermostat's override expires. A relay's deadline is not saved, because it moves too often. */
  ends_at: z.number().optional(),
});

type CachedLease = z.infer<typeof cachedLease>;

interface Lease extends CachedLease {
  /** The last command switched the relay off, and succeeded. */
  isOff?: boolean;
  /** Present when no rule controls the output any more. `notBefore` is infinite during an attempt. */
  releasing?: { failures: number; notBefore: number };
}

export interface LeasesParts {
  readonly clock: GatewayClock;
  readonly log: Log;
  portOf(id: string): PortRunner | undefined;
  /** The leases have changed. They must be saved before this returns, because a command follows. */
  onChange(): void;
}

/**
 * The outputs that rules control, by device key. Each is set with a deadline that the hardware keeps, if the hardware
 * can. Each is released when no rule controls it any more, even if that is only noticed in a later run.
 */
export class Leases {
  readonly #parts: LeasesParts;
  readonly #leases: Map<string, Lease>;
  readonly #stoppingPorts = new WeakSet<PortRunner>();
  #hasStopped = false;

  constructor(cached: Readonly<Record<string, CachedLease>>, parts: LeasesParts) {
    this.#parts = parts;
    this.#leases = new Map(Object.entries(cached).map(([key, lease]) => [key, { ...lease }]));
  }

  cachedState(): Record<string, CachedLease> {
    return Object.fromEntries([...this.#leases].map(([key, { isOff, releasing, ...lease }]) => [key, lease]));
  }

  /** It becomes `false` when the output has been released. */
  has(key: string): boolean {
    return this.#leases.has(key);
  }

  /** Whether a rule may send to the outputs on this port. */
  isReady(portId: string): boolean {
    const port = this.#parts.portOf(portId);
    if (!port || this.#hasStopped) return false;
    return port.isOnline && !this.#stoppingPorts.has(port);
  }

  /** While the relay should stay on, call it again after each `RENEW_RELAY_AFTER`. */
  async switchRelay(device: Device, state: 'ON' | 'OFF'): Promise<Result> {
    const { port, address, leases } = device;
    const rejection = rejectionOf(device, { state });
    if (rejection) return rejection;
    const commands = leases?.state;
    const release = commands?.release ?? { state: 'OFF' };
    const lease = this.#take({ port, address, channel: 'state', release });
    const deadline = { at: this.#parts.clock.now() + RELAY_LEASE, inMs: RELAY_LEASE };
    const values = state === 'OFF' ? release : (commands?.hold({ state }, deadline) ?? { state });
    const result = await this.#send(lease, values);
    lease.isOff = state === 'OFF' && !result.error && result.status !== 'superseded';
    return result;
  }

  /** A thermostat that has no expiring override gets only the setpoint, so there is nothing to release. */
  async holdSetpoint(device: Device, setpoint: number, endsAt: number): Promise<Result> {
    const { port, address, leases } = device;
    const rejection = rejectionOf(device, { setpoint });
    if (rejection) return rejection;
    const commands = leases?.setpoint;
    if (!commands) return this.#send({ port, address }, { setpoint });
    // If this command fails, the earlier override stays, and that may last longer.
    const earlier = this.#leases.get(deviceKey(port, address));
    const ends_at = earlier ? earlier.ends_at && Math.max(earlier.ends_at, endsAt) : endsAt;
    const lease = this.#take({ port, address, channel: 'setpoint', release: commands.release, ends_at });
    const deadline = { at: endsAt, inMs: endsAt - this.#parts.clock.now() };
    const result = await this.#send(lease, commands.hold({ setpoint }, deadline));
    if (result.status === 'confirmed') lease.ends_at = endsAt;
    return result;
  }

  /** Records a permanent override that release 0.1.0 has set, so that it too is released. */
  addPermanentOverride(port: string, address: string): void {
    const release = this.#parts.portOf(port)?.describe(address).leases?.setpoint?.release;
    if (release && !this.has(deviceKey(port, address))) this.#take({ port, address, channel: 'setpoint', release });
  }

  /** Begins to release every output that is not among these. */
  keepOnly(keys: ReadonlySet<string>): void {
    for (const [key, lease] of this.#leases) {
      lease.releasing = keys.has(key) ? undefined : (lease.releasing ?? { failures: 0, notBefore: 0 });
    }
    this.retryReleases();
  }

  /** Call it regularly. */
  retryReleases(): void {
    for (const [key, lease] of this.#leases) if (lease.releasing) void this.#tryRelease(key, lease, lease.releasing);
  }

  /** The user has set these channels, and a release that is still due must not undo that. */
  cancelRelease(key: string, channels: readonly string[]): void {
    const lease = this.#leases.get(key);
    if (lease?.releasing && channels.some((name) => name === lease.channel || name in lease.release)) this.#end(lease);
  }

  /** A thermostat on a port that is only replaced keeps its override, and with it any manual change. */
  async beforePortsStop(ports: readonly PortRunner[], isRemoved: (id: string) => boolean): Promise<void> {
    for (const port of ports) this.#stoppingPorts.add(port);
    await this.#releaseNow(
      ({ port, channel }) => ports.some(({ id }) => id === port) && (channel === 'state' || isRemoved(port)),
    );
  }

  /** Switches the relays off. The overrides stay until they expire, so that a restart keeps a manual change. */
  async stop(): Promise<void> {
    this.#hasStopped = true;
    await this.#releaseNow(({ channel }) => channel === 'state');
  }

  #take(lease: Lease): Lease {
    const key = deviceKey(lease.port, lease.address);
    const earlier = this.#leases.get(key);
    this.#leases.set(key, lease);
    if (!earlier || earlier.ends_at !== lease.ends_at) this.#parts.onChange();
    return lease;
  }

  /** Does nothing if a rule has taken the output again in the meantime. */
  #end(lease: Lease): void {
    const key = deviceKey(lease.port, lease.address);
    if (this.#leases.get(key) !== lease) return;
    this.#leases.delete(key);
    this.#parts.onChange();
  }

  async #send({ port, address }: Pick<Lease, 'port' | 'address'>, values: Values): Promise<Result> {
    const result = await this.#parts.portOf(port)?.commands.set(address, values);
    return result ?? { status: 'rejected', error: `port ${port} is no longer in the settings.` };
  }

  /** Returns the error, if there is one. */
  async #release(lease: Lease): Promise<string | undefined> {
    const error = lease.isOff ? undefined : (await this.#send(lease, lease.release)).error;
    if (!error) this.#end(lease);
    return error;
  }

  async #releaseNow(applies: (lease: Lease) => boolean): Promise<void> {
    const { clock, log } = this.#parts;
    const releases = [...this.#leases.values()].filter(applies).map(async (lease) => {
      const outcome = await withTimeout(
        clock,
        RELEASE_WITHIN,
        this.#release(lease).then((error) => ({ error })),
      );
      if (!outcome || outcome.error)
        log.warn(`${releaseWarning(lease)}: ${outcome?.error ?? 'it did not answer in time.'}`);
    });
    await Promise.all(releases);
  }

  async #tryRelease(key: string, lease: Lease, attempts: NonNullable<Lease['releasing']>): Promise<void> {
    const { clock, log, portOf } = this.#parts;
    if (clock.elapsed() < attempts.notBefore) return;
    // An override that has expired needs no release, and by now the user may have set another override.
    const hasExpired = lease.ends_at !== undefined && clock.isKnown && clock.now() >= lease.ends_at;
    if (hasExpired) return this.#end(lease);
    if (portOf(lease.port) && !this.isReady(lease.port) && !lease.isOff) return;
    attempts.notBefore = Number.POSITIVE_INFINITY;
    const error = await this.#release(lease);
    if (!error) {
      log.info(`${key} has been released, because no rule controls it any more`);
      return;
    }
    attempts.failures++;
    attempts.notBefore = clock.elapsed() + backOffDelay(RETRY, attempts.failures);
    if (portOf(lease.port) && attempts.failures < MOST_ATTEMPTS) {
      if (attempts.failures === 1) log.warn(`${releaseWarning(lease)}, and will be tried again: ${error}`);
      return;
    }
    log.error(`${releaseWarning(lease)}, and will not be tried again: ${error}`);
    this.#end(lease);
  }
}

function rejectionOf(device: Device, values: Values): Result | undefined {
  try {
    checkValues(device, values);
    return undefined;
  } catch (error) {
    return { status: 'rejected', error: messageOf(error) };
  }
}

function releaseWarning({ port, address, channel }: Lease): string {
  const key = deviceKey(port, address);
  return channel === 'state' ? `the relay ${key} may still be on` : `the thermostat ${key} may still have an override`;
}
