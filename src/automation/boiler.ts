import { z } from 'zod';
import type { Result } from '../core/commands/command.js';
import type { Device } from '../core/devices/device.js';
import { sensor } from '../core/devices/feature.js';
import { amount, until, yesNo } from '../core/devices/vocabulary.js';
import { LogOnce } from '../core/log.js';
import { SECOND, Timer } from '../core/time/clock.js';
import { isoTime } from '../core/time/local-time.js';
import type { RuleOf } from './formats/rules.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';

const MODES = ['off', 'on', 'running', 'waiting'] as const;
const RETRY_AFTER = 30 * SECOND;
/** On a first start, a driver has to ask the hardware what the relay is before it can switch it. */
const KNOWN_WITHIN = 30 * SECOND;
/** Whoever stops the gateway will not wait long. */
const OFF_WITHIN = 5 * SECOND;

/** `left` is what remained of the wait at a clean stop. After any other, the relay may have been on until now. */
const remembered = z.object({ left: z.number().optional() });

/** Runs a relay from the demand of some valves, in bursts with a wait between them. Its times are on the steady clock. */
export class Boiler implements RuleRunner<RuleOf<'boilers'>> {
  rule: RuleOf<'boilers'>;
  readonly #context: RuleContext;
  readonly #timer: Timer;
  readonly #trouble: LogOnce;
  readonly #began: number;
  #mode: (typeof MODES)[number] = 'off';
  /** The burst counts from when the relay is on, and the wait from when it is off. Until then they have no end. */
  #runEnds: number | undefined;
  #waitEnds: number | undefined;
  /** What the relay was last told, and where that relay is. */
  #told: { readonly state: string; readonly place: string; readonly at: number; readonly isDone: boolean } | undefined;
  #telling: Promise<unknown> | undefined;
  #hasStopped = false;

  constructor(rule: RuleOf<'boilers'>, context: RuleContext) {
    const { clock } = context.gateway;
    const { left } = remembered.safeParse(context.cachedState).data ?? { left: 0 };
    this.rule = rule;
    this.#context = context;
    this.#timer = new Timer(clock);
    this.#trouble = new LogOnce(context.log);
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

  act(): void {
    const { gateway, publish } = this.#context;
    const { clock, devices } = gateway;
    const relay = devices.get(this.rule.relay);
    if (this.#hasStopped || !relay) return;
    const [now, sum, shown] = [clock.elapsed(), this.#sum(), devices.stateOf(relay).state];
    this.#advance(now, sum, shown === 'ON');
    const wanted = this.#mode === 'on' || this.#mode === 'running' ? 'ON' : 'OFF';
    const told = this.#told?.state === wanted && this.#told.place === relay.key ? this.#told : undefined;
    const { status } = gateway.port(relay.port).status;
    const isRight = told?.isDone && shown === wanted;
    const isReady = status === 'online' && (relay.channels.length > 0 || now - this.#began >= KNOWN_WITHIN);
    const mayTell = !this.#telling && isReady && (!told || now - told.at >= (told.isDone ? SECOND : RETRY_AFTER));
    if (!isRight && mayTell) this.#tell(relay, wanted);
    if (isRight && wanted === 'OFF') this.#waitEnds ??= now + this.rule.wait * SECOND;
    if (isRight && this.#mode === 'running')
      this.#runEnds ??= now + (this.rule.run_base + (this.rule.run_factor * sum) / 100) * SECOND;

    const ends = { off: undefined, on: undefined, running: this.#runEnds, waiting: this.#waitEnds }[this.#mode];
    const problem = status === 'offline' || this.#told?.isDone === false;
    const end = ends === undefined ? null : isoTime(SECOND * Math.round((clock.now() + ends - now) / SECOND));
    publish({ mode: this.#mode, sum, until: end, problem });
    if (!isRight) this.#timer.set(SECOND, () => this.act());
    else if (ends !== undefined) this.#timer.set(ends - now, () => this.act());
  }

  async set(): Promise<Result> {
    return { status: 'rejected', error: 'a boiler follows its valves.' };
  }

  async stop(): Promise<void> {
    const { clock } = this.#context.gateway;
    this.#hasStopped = true;
    const late = new Promise<undefined>((resolve) => this.#timer.set(OFF_WITHIN, () => resolve(undefined)));
    const isOff = this.#told?.state === 'OFF' && this.#told.isDone && !this.#telling;
    const result = isOff ? {} : await Promise.race([this.#release(), late]);
    this.#timer.clear();
    if (!result || 'error' in result) this.#context.log.warn('its relay may still be on');
    else this.#waitEnds ??= clock.elapsed() + this.rule.wait * SECOND;
  }

  cachedState(): z.infer<typeof remembered> {
    const isKnown = this.#hasStopped && this.#waitEnds !== undefined;
    return isKnown ? { left: Math.max(0, Number(this.#waitEnds) - this.#context.gateway.clock.elapsed()) } : {};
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
    const id = gateway.devices.deviceAt(this.#told?.place ?? '')?.id ?? this.rule.relay;
    return gateway.set(id, { state: 'OFF' });
  }

  #tell({ id, key: place }: Device, state: string): void {
    const { gateway } = this.#context;
    if (this.#told && this.#told.place !== place) void this.#release();
    if (state === 'ON') this.#waitEnds = undefined;
    this.#telling = gateway.set(id, { state }).then(({ status, error }) => {
      const isDone = !error && gateway.devices.valuesAt(place)?.state === state;
      if (isDone) this.#trouble.end('its relay obeys again');
      else this.#trouble.report(`its relay did not switch: ${error ?? `the command was only ${status}`}`);
      [this.#told, this.#telling] = [{ state, place, at: gateway.clock.elapsed(), isDone }, undefined];
      this.act();
    });
  }
}
