import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import { RENEW_RELAY_AFTER } from '../core/commands/leases.js';
import type { Device } from '../core/devices/device.js';
import { sensor } from '../core/devices/feature.js';
import { amount, until } from '../core/devices/vocabulary.js';
import { LogOnce } from '../core/log.js';
import { SECOND, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import { noTimerWarning } from './formats/rule-warnings.js';
import type { RuleOf } from './formats/rules.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';
import { START_GRACE, STATUS_FEATURES, statusValues } from './status-channels.js';

const MODES = ['off', 'on', 'running', 'waiting'] as const;
const RETRY_AFTER = 30 * SECOND;

/** `left` is what remained of the wait at a clean stop. After a crash, the relay may have been on until now. */
const cachedStateFormat = z.object({ left: z.number().optional() });

/** A command to the relay that has ended. */
interface RelayCommand {
  readonly state: 'ON' | 'OFF';
  /** The relay's device key. */
  readonly key: string;
  readonly at: number;
  readonly error?: string;
}

/** Runs a relay from the demand of some valves, in bursts with a wait between them. Its times are on the monotonic clock. */
export class Boiler implements RuleRunner<RuleOf<'boilers'>> {
  rule: RuleOf<'boilers'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  readonly #failureLog: LogOnce;
  readonly #silenceLog: LogOnce;
  readonly #warningLog: LogOnce;
  readonly #began: number;
  #mode: (typeof MODES)[number] = 'off';
  /** The burst counts from when the relay is on, and the wait from when it is off. Until then they have no end. */
  #runEnds: number | undefined;
  #waitEnds: number | undefined;
  #lastCommand: RelayCommand | undefined;
  #isSwitching = false;
  #hasHeardValve = false;
  #hasStopped = false;

  constructor(rule: RuleOf<'boilers'>, context: RuleContext) {
    const { clock } = context.gateway;
    const { left } = cachedStateFormat.safeParse(context.cachedState).data ?? { left: 0 };
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(clock);
    this.#failureLog = new LogOnce(context.log);
    this.#silenceLog = new LogOnce(context.log);
    this.#warningLog = new LogOnce(context.log);
    this.#began = clock.elapsed();
    this.#waitEnds = left === undefined ? undefined : clock.elapsed() + left;
  }

  describe(): ReturnType<RuleRunner['describe']> {
    const channels = [
      { name: 'mode', label: 'Mode', type: 'enum', values: MODES } as const,
      amount('sum', 'Sum of demands', '%'),
      { ...until, writable: false },
    ];
    const features = [...channels.map(sensor), ...STATUS_FEATURES];
    return { model: 'Boiler control', name: this.rule.id.replaceAll('_', ' '), features };
  }

  outputs(): readonly string[] {
    return [this.rule.relay];
  }

  watches({ id }: Device): boolean {
    return id === this.rule.relay || this.rule.valves.includes(id);
  }

  update(): void {
    const { gateway, publish } = this.#context;
    const { clock, devices } = gateway;
    const relay = devices.get(this.rule.relay);
    if (this.#hasStopped || !relay) return;
    const now = clock.elapsed();
    const valves = this.rule.valves.flatMap((id) => devices.get(id) ?? []);
    const demands = valves.flatMap((valve) => {
      const demand = devices.fresh(valve, 'heat_demand');
      if (!demand) return [];
      return devices.stateOf(valve).action === 'cooling' ? 0 : Number(demand.value);
    });
    const sum = Number(demands.reduce((total, demand) => total + demand, 0).toFixed(1));
    this.#hasHeardValve ||= demands.length > 0;
    this.#noteRelease(relay, now);
    this.#advance(now, sum, devices.fresh(relay, 'state')?.value === 'ON');
    const isRight = this.#controlRelay(relay, now, sum);

    const ends = { off: undefined, on: undefined, running: this.#runEnds, waiting: this.#waitEnds }[this.#mode];
    const end = ends === undefined ? null : isoTime(SECOND * Math.round((clock.now() + ends - now) / SECOND));
    const problems = [...this.#relayProblems(relay), ...this.#valveProblems(valves, demands.length, now)];
    publish({ mode: this.#mode, sum, until: end, ...statusValues(problems, this.#warnings(relay)) });
    if (!isRight) this.#timer.set(SECOND, () => this.update());
    else if (ends !== undefined) this.#timer.set(ends - now, () => this.update());
  }

  async set(): Promise<Result> {
    return { status: 'rejected', error: 'a boiler follows its valves.' };
  }

  stop(): void {
    this.#hasStopped = true;
    this.#timer.clear();
  }

  cachedState(): z.infer<typeof cachedStateFormat> {
    const isKnown = this.#hasStopped && this.#waitEnds !== undefined;
    return isKnown ? { left: Math.max(0, Number(this.#waitEnds) - this.#context.gateway.clock.elapsed()) } : {};
  }

  /** The relay is switched off before its port stops. That ends the burst, and starts the wait. */
  #noteRelease({ key }: Device, now: number): void {
    const last = this.#lastCommand;
    if (last?.state !== 'ON' || last.error || last.key !== key || this.#context.gateway.leases.has(key)) return;
    this.#mode = 'off';
    this.#lastCommand = { state: 'OFF', key, at: now };
  }

  #advance(now: number, sum: number, isOn: boolean): void {
    const has = (end: number | undefined): boolean => end !== undefined && now >= end;
    if (isOn) this.#waitEnds = undefined;
    if (sum <= 0) this.#mode = 'off';
    else if (sum >= this.rule.continuous_above) this.#mode = 'on';
    else if (this.#mode === 'on' || this.#mode === 'running') this.#mode = has(this.#runEnds) ? 'waiting' : 'running';
    else this.#mode = has(this.#waitEnds) ? 'running' : 'waiting';
    if (this.#mode !== 'running') this.#runEnds = undefined;
  }

  /** Switches the relay or renews its timer, if that is due. Returns whether the relay has confirmed the wanted state. */
  #controlRelay(relay: Device, now: number, sum: number): boolean {
    const { devices, leases } = this.#context.gateway;
    const { wait, run_base, run_factor } = this.rule;
    const wanted = this.#mode === 'on' || this.#mode === 'running' ? 'ON' : 'OFF';
    const isSame = this.#lastCommand?.state === wanted && this.#lastCommand.key === relay.key;
    const last = isSame ? this.#lastCommand : undefined;
    const isRight = last !== undefined && !last.error && devices.fresh(relay, 'state')?.value === wanted;
    const sinceLast = last ? now - last.at : Number.POSITIVE_INFINITY;
    const mustRenew = wanted === 'ON' && relay.leases?.state !== undefined && sinceLast >= RENEW_RELAY_AFTER;
    const isDue = isRight ? mustRenew : sinceLast >= (last?.error ? RETRY_AFTER : SECOND);
    const isDescribed = relay.channels.length > 0 || now - this.#began >= START_GRACE;
    if (isDue && isDescribed && !this.#isSwitching && leases.isReady(relay.port)) void this.#switchRelay(relay, wanted);
    if (isRight && wanted === 'OFF' && !this.#isSwitching) this.#waitEnds ??= now + wait * SECOND;
    if (isRight && this.#mode === 'running') this.#runEnds ??= now + (run_base + (run_factor * sum) / 100) * SECOND;
    return isRight;
  }

  async #switchRelay(relay: Device, state: RelayCommand['state']): Promise<void> {
    const { clock, devices, leases } = this.#context.gateway;
    this.#isSwitching = true;
    if (state === 'ON') this.#waitEnds = undefined;
    const result = await leases.switchRelay(relay, state);
    const isShown = devices.fresh(relay, 'state')?.value === state;
    const error = result.error ?? (isShown ? undefined : `the command was only ${result.status}.`);
    if (error) this.#failureLog.report(`its relay did not switch: ${error}`);
    else this.#failureLog.end('its relay obeys again');
    this.#lastCommand = { state, key: relay.key, at: clock.elapsed(), error };
    this.#isSwitching = false;
    this.update();
  }

  #relayProblems({ id, port }: Device): string[] {
    const error = this.#lastCommand?.error;
    if (this.#isOffline(port)) return [`The relay ${id} cannot be switched, because port ${port} is offline.`];
    return error ? [`The relay ${id} did not switch: ${error}`] : [];
  }

  #valveProblems(valves: readonly Device[], heard: number, now: number): string[] {
    if (heard > 0) {
      this.#silenceLog.end('it hears a valve again');
      return [];
    }
    const ports = [...new Set(valves.map(({ port }) => port))];
    if (ports.every((port) => this.#isOffline(port)))
      return [`No valve can be heard, because port ${ports.join(' and ')} is offline.`];
    if (!this.#hasHeardValve && now - this.#began < START_GRACE) return [];
    this.#silenceLog.report('no valve has reported its demand recently, so the boiler stays off');
    return ['No valve has reported its demand recently, so the boiler stays off. Check their batteries and range.'];
  }

  #warnings(relay: Device): string[] {
    if (relay.leases?.state || relay.channels.length === 0) return [];
    this.#warningLog.report(noTimerWarning(relay.id));
    return [noTimerWarning(relay.id)];
  }

  #isOffline(port: string): boolean {
    return this.#context.gateway.port(port).status.status === 'offline';
  }
}
