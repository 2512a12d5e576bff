import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import { sensor } from '../core/devices/feature.js';
import { amount, until, yesNo } from '../core/devices/vocabulary.js';
import { LogOnce } from '../core/log.js';
import type { PortRunner } from '../core/ports/port-runner.js';
import { SECOND, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import { withTimeout } from '../core/time/sleep.js';
import type { RuleOf } from './formats/rules.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';

const MODES = ['off', 'on', 'running', 'waiting'] as const;
const RETRY_AFTER = 30 * SECOND;
/** On a first start, a driver has to ask the hardware what the relay is before it can switch it. */
const KNOWN_WITHIN = 30 * SECOND;
/** A service manager kills a process that takes long to stop. */
const OFF_WITHIN = 5 * SECOND;

/** `left` is what remained of the wait at a clean stop. After a crash, the relay may have been on until now. */
const cachedStateFormat = z.object({ left: z.number().optional() });

/** Runs a relay from the demand of some valves, in bursts with a wait between them. Its times are on the monotonic clock. */
export class Boiler implements RuleRunner<RuleOf<'boilers'>> {
  rule: RuleOf<'boilers'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  readonly #failureLog: LogOnce;
  readonly #began: number;
  #mode: (typeof MODES)[number] = 'off';
  /** The burst counts from when the relay is on, and the wait from when it is off. Until then they have no end. */
  #runEnds: number | undefined;
  #waitEnds: number | undefined;
  /** The last command to the relay that has ended, with the relay's device key. */
  #lastCommand:
    | { readonly state: string; readonly key: string; readonly at: number; readonly isDone: boolean }
    | undefined;
  #pendingCommand: Promise<unknown> | undefined;
  /** The relay's port, from the moment that it is known to be replaced or removed. */
  #stoppingPort: PortRunner | undefined;
  #hasStopped = false;

  constructor(rule: RuleOf<'boilers'>, context: RuleContext) {
    const { clock } = context.gateway;
    const { left } = cachedStateFormat.safeParse(context.cachedState).data ?? { left: 0 };
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(clock);
    this.#failureLog = new LogOnce(context.log);
    this.#began = clock.elapsed();
    this.#waitEnds = left === undefined ? undefined : clock.elapsed() + left;
  }

  describe(): ReturnType<RuleRunner['describe']> {
    const channels = [
      { name: 'mode', label: 'Mode', type: 'enum', values: MODES } as const,
      amount('sum', 'Sum of demands', '%'),
      { ...until, writable: false },
      yesNo('problem', 'Problem', 'problem'),
    ];
    return { model: 'Boiler control', name: this.rule.id.replaceAll('_', ' '), features: channels.map(sensor) };
  }

  watches({ id }: Device): boolean {
    return id === this.rule.relay || this.rule.valves.includes(id);
  }

  update(): void {
    const { gateway, publish } = this.#context;
    const { clock, devices } = gateway;
    const relay = devices.get(this.rule.relay);
    if (this.#hasStopped || !relay || gateway.port(relay.port) === this.#stoppingPort) return;
    const now = clock.elapsed();
    const sum = this.#sum();
    const relayState = devices.stateOf(relay).state;
    this.#advance(now, sum, relayState === 'ON');
    const wanted = this.#mode === 'on' || this.#mode === 'running' ? 'ON' : 'OFF';
    const lastCommand =
      this.#lastCommand?.state === wanted && this.#lastCommand.key === relay.key ? this.#lastCommand : undefined;
    const { status } = gateway.port(relay.port).status;
    const isRight = lastCommand?.isDone && relayState === wanted;
    const isReady = status === 'online' && (relay.channels.length > 0 || now - this.#began >= KNOWN_WITHIN);
    const maySwitch =
      !this.#pendingCommand &&
      isReady &&
      (!lastCommand || now - lastCommand.at >= (lastCommand.isDone ? SECOND : RETRY_AFTER));
    if (!isRight && maySwitch) this.#switchRelay(relay, wanted);
    if (isRight && wanted === 'OFF') this.#waitEnds ??= now + this.rule.wait * SECOND;
    if (isRight && this.#mode === 'running')
      this.#runEnds ??= now + (this.rule.run_base + (this.rule.run_factor * sum) / 100) * SECOND;

    const ends = { off: undefined, on: undefined, running: this.#runEnds, waiting: this.#waitEnds }[this.#mode];
    const problem = status === 'offline' || this.#lastCommand?.isDone === false;
    const end = ends === undefined ? null : isoTime(SECOND * Math.round((clock.now() + ends - now) / SECOND));
    publish({ mode: this.#mode, sum, until: end, problem });
    if (!isRight) this.#timer.set(SECOND, () => this.update());
    else if (ends !== undefined) this.#timer.set(ends - now, () => this.update());
  }

  async set(): Promise<Result> {
    return { status: 'rejected', error: 'a boiler follows its valves.' };
  }

  async beforePortsStop(ports: readonly PortRunner[]): Promise<void> {
    const relay = this.#context.gateway.devices.get(this.rule.relay);
    const port = ports.find(({ id }) => id === relay?.port);
    if (!port || (!this.#lastCommand && !this.#pendingCommand)) return;
    this.#stoppingPort = port;
    this.#mode = 'off';
    await this.#ensureRelayOff();
    this.#lastCommand = undefined;
  }

  async stop(): Promise<void> {
    this.#hasStopped = true;
    await this.#ensureRelayOff();
  }

  cachedState(): z.infer<typeof cachedStateFormat> {
    const isKnown = this.#hasStopped && this.#waitEnds !== undefined;
    return isKnown ? { left: Math.max(0, Number(this.#waitEnds) - this.#context.gateway.clock.elapsed()) } : {};
  }

  async #ensureRelayOff(): Promise<void> {
    const { clock } = this.#context.gateway;
    this.#timer.clear();
    const isOff = this.#lastCommand?.state === 'OFF' && this.#lastCommand.isDone && !this.#pendingCommand;
    const result = isOff ? {} : await withTimeout(clock, OFF_WITHIN, this.#release());
    if (!result || 'error' in result) this.#context.log.warn('its relay may still be on');
    else this.#waitEnds ??= clock.elapsed() + this.rule.wait * SECOND;
  }

  /** A valve that is offline counts as closed. */
  #sum(): number {
    const { devices } = this.#context.gateway;
    const valves = this.rule.valves
      .flatMap((id) => devices.get(id) ?? [])
      .filter((valve) => devices.isAvailable(valve));
    return Number(valves.reduce((sum, valve) => sum + Number(devices.stateOf(valve).heat_demand ?? 0), 0).toFixed(1));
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

  /** Switches off the relay that was last in use, whatever it is now called. */
  #release(): Promise<Result> {
    const { gateway } = this.#context;
    const id = gateway.devices.deviceAt(this.#lastCommand?.key ?? '')?.id ?? this.rule.relay;
    return gateway.set(id, { state: 'OFF' });
  }

  #switchRelay({ id, key }: Device, state: string): void {
    const { gateway } = this.#context;
    if (this.#lastCommand && this.#lastCommand.key !== key) void this.#release();
    if (state === 'ON') this.#waitEnds = undefined;
    this.#pendingCommand = gateway.set(id, { state }).then(({ status, error }) => {
      const isDone = !error && gateway.devices.valuesAt(key)?.state === state;
      if (isDone) this.#failureLog.end('its relay obeys again');
      else this.#failureLog.report(`its relay did not switch: ${error ?? `the command was only ${status}`}`);
      this.#lastCommand = { state, key, at: gateway.clock.elapsed(), isDone };
      this.#pendingCommand = undefined;
      this.update();
    });
  }
}
