import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import { channelsOf, kindOfOutput, type Model, memoryOf, modelNamed } from '../../drivers/velbus/catalogue/index.js';
import type { Message } from '../../drivers/velbus/catalogue/types.js';
import { type ChannelFields, MODULE_CHANNEL } from '../../drivers/velbus/codec/channel-fields.js';
import type { Frame } from '../../drivers/velbus/codec/frame.js';
import { ALL, type Datum, decode, encode, type Fields } from '../../drivers/velbus/codec/message.js';

const BUILD = 2440;
const BLIND_TRAVEL_MS = 2 * SECOND;
const PERMANENT = 0xff_ff_ff;
const PRESETS: Readonly<Record<string, number>> = { comfort: 22, day: 20, night: 17, safe: 8 };
const OVERRIDES = ['forced_off', 'forced_on', 'forced_up', 'forced_down', 'inhibited'];

export interface ModulePlan {
  readonly address: number;
  readonly model: string;
  readonly name?: string;
  readonly subs?: readonly number[];
  readonly names?: Readonly<Record<number, string>>;
  /** The initial state, by channel. Channel 0 is the module. */
  readonly initialState?: Readonly<Record<number, ChannelFields>>;
  /** Bytes of the memory other than the names, by memory address. */
  readonly memory?: Readonly<Record<number, number>>;
}

/** Any module of the catalogue. It keeps a state for each channel, and fills its family's reports from that state. */
export class SimulatedModule {
  readonly plan: ModulePlan;
  readonly model: Model;
  readonly #memory = Buffer.alloc(0x2000, 0xff);
  readonly #states = new Map<number, ChannelFields>();
  readonly #timers = new Map<number, Timer>();
  /** By channel, for each timer that runs. The values are from `clock.elapsed()`. */
  readonly #timerEnds = new Map<number, number>();
  readonly #clock: Clock;
  readonly #send: (frame: Frame) => void;

  constructor(plan: ModulePlan, clock: Clock, send: (frame: Frame) => void) {
    const model = modelNamed(plan.model);
    if (!model) throw new Error(`the catalogue has no ${plan.model}`);
    this.plan = plan;
    this.model = model;
    this.#clock = clock;
    this.#send = send;
    const { names = [], name = [], multipliers = [], counters = [] } = memoryOf(model, BUILD);
    let rest = plan.name ?? '';
    for (const [at, length] of name) {
      const written = this.#memory.write(rest, at, length, 'latin1');
      rest = rest.slice(written);
    }
    for (const { from, to, at, step } of names) {
      for (let channel = from; channel <= to; channel++)
        this.#memory.write(plan.names?.[channel] ?? '', at + (channel - from) * step, 16, 'latin1');
    }
    for (const at of [...multipliers, ...counters]) this.#memory.fill(0, at, at + 2);
    for (const [at, byte] of Object.entries(plan.memory ?? {})) this.#memory[Number(at)] = byte;
  }

  /** The state of a channel. A test may change it. */
  channelState(channel: number): ChannelFields {
    const defaults: ChannelFields =
      channel === MODULE_CHANNEL
        ? { mode: 'heat', preset: 'day', setpoint: 20, temperature: 19.125 }
        : { level: 0, position: 100, moving: 'stopped', override: 'none', device_type: null };
    const state = this.#states.get(channel) ?? { ...defaults, ...this.plan.initialState?.[channel] };
    this.#states.set(channel, state);
    return state;
  }

  /** The time until a channel's timer ends, rounded up. It is 0 if no timer runs. */
  secondsLeft(channel: number): number {
    const end = this.#timerEnds.get(channel);
    return end === undefined ? 0 : Math.ceil((end - this.#clock.elapsed()) / SECOND);
  }

  /** Simulates a press or release of a button. */
  edge(name: 'pressed' | 'long_pressed' | 'released', channel: number): void {
    this.#sendMessage('edges', { [name]: [((channel - 1) % 8) + 1] }, this.#addresses[Math.floor((channel - 1) / 8)]);
  }

  stop(): void {
    for (const timer of this.#timers.values()) timer.clear();
  }

  receive(frame: Frame): void {
    if (frame.address !== this.plan.address) return;
    const { name = '', fields = {} } = decode(this.model, frame) ?? {};
    const otherKinds = name === 'request_name' ? (['button', 'input', 'alarm', 'temperature', 'analog'] as const) : [];
    const allChannels = channelsOf(this.model, 'relay', 'dimmer', 'blind', ...otherKinds);
    const channels = fields.channel === ALL ? allChannels : [fields.channel ?? []].flat().map(Number);
    if (frame.isProbe) this.#sendType();
    else if (name === 'read_memory')
      this.#sendMessage('memory', {
        at: fields.at,
        data: this.#memory.readUInt32BE(Math.min(Number(fields.at), this.#memory.length - 4)),
      });
    else if (name === 'request_name') for (const channel of channels) this.#sendName(channel);
    else if (name === 'request_status') this.#reportStatus(channels);
    else if (name === 'request_counters')
      for (const channel of [fields.counters ?? []].flat()) this.report('counter', Number(channel));
    else if (name === 'request_analog') this.report('voltage', channels[0]);
    else if (name.startsWith('request_')) this.report(name.slice('request_'.length), channels[0]);
    else if (this.#applyCommand(name, fields, channels)) this.#reportStatus(channels);
  }

  report(name: string, channel = MODULE_CHANNEL, slot = 0): void {
    const message = this.model.messages[name];
    if (message) this.#sendMessage(name, this.#fieldsFromState(message, channel, 8 * slot), this.#addresses[slot]);
  }

  get #addresses(): readonly number[] {
    return [this.plan.address, ...(this.plan.subs ?? [])];
  }

  #sendMessage(name: string, fields: Fields, from = this.plan.address): void {
    this.#send(encode(this.model, from, name, fields));
  }

  #sendType(): void {
    const identity = { type: this.model.id, serial: 0x1000 + this.plan.address };
    this.#sendMessage('module_type', { ...identity, map: 3, build: BUILD });
    const subs = Object.fromEntries([0, 1, 2, 3].map((n) => [`sub_${n + 1}`, this.plan.subs?.[n] ?? null]));
    if (this.plan.subs) this.#sendMessage('sub_addresses', { ...identity, ...subs });
  }

  #sendName(channel: number): void {
    const name = this.plan.names?.[channel] ?? '';
    for (const part of [1, 2, 3])
      this.#sendMessage(`name_${part}`, { channel, text: name.slice(6 * part - 6, 6 * part) });
  }

  #fieldsFromState({ fields }: Message, channel: number, channelOffset: number): Fields {
    const moduleState = this.channelState(MODULE_CHANNEL);
    moduleState.coarse_temperature = Math.floor(Number(moduleState.temperature) * 2) / 2;
    moduleState.heater = moduleState.mode === 'heat' && Number(moduleState.temperature) < Number(moduleState.setpoint);
    const fieldValue = (
      name: string,
      { type, about, first = 1, bits }: Message['fields'][string],
    ): Datum | undefined => {
      if (name === 'channel') return channel;
      if (type === 'levels') return [Number(this.channelState(channel).level)];
      if (name === 'seconds_left') return this.secondsLeft(about?.[0] ?? channel);
      if (about) return this.channelState(about[0])[about[1]];
      if (type !== 'channels') return this.channelState(channel)[name];
      return Array.from({ length: bits?.[1] ?? 8 }, (_, n) => first + n).filter(
        (n) => this.channelState(channelOffset + n)[name.replace(/_\d+$/, '')],
      );
    };
    return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, fieldValue(name, field)]));
  }

  #reportStatus(channels: readonly number[]): void {
    const outputs = channels.filter((channel) => kindOfOutput(this.model, channel));
    for (const name of ['status', 'status_2', 'output_status', 'levels', 'thermostat', 'load']) {
      const isByChannel = 'channel' in (this.model.messages[name]?.fields ?? {});
      for (const channel of isByChannel ? outputs : [MODULE_CHANNEL]) this.report(name, channel);
    }
    for (let slot = 1; slot < Math.min(this.#addresses.length, this.model.thermostatSub ?? 4); slot++)
      this.report('status', MODULE_CHANNEL, slot);
  }

  #changeAfter(channel: number, ms: number, change: ChannelFields): void {
    const timer = this.#timers.get(channel) ?? new Timer(this.#clock);
    this.#timers.set(channel, timer);
    this.#timerEnds.set(channel, this.#clock.elapsed() + ms);
    timer.set(ms, () => {
      this.#timerEnds.delete(channel);
      Object.assign(this.channelState(channel), change);
      this.#reportStatus([channel]);
    });
  }

  #cancelTimer(channel: number): void {
    this.#timers.get(channel)?.clear();
    this.#timerEnds.delete(channel);
  }

  /** Returns whether the state changed. A real module also reports only after a change. */
  #applyCommand(name: string, fields: Fields, channels: readonly number[]): boolean {
    const snapshot = (): string =>
      JSON.stringify([MODULE_CHANNEL, ...channels].map((channel) => this.channelState(channel)));
    const before = snapshot();
    const [verb, argument = ''] = name.split(/_(.*)/);
    const moduleState = this.channelState(MODULE_CHANNEL);
    if (verb === 'mode') moduleState.mode = argument;
    if (verb === 'preset') Object.assign(moduleState, { preset: argument, setpoint: PRESETS[argument] });
    if (name === 'set_setpoint' || name === 'select_program') Object.assign(moduleState, fields);
    for (const channel of channels) {
      const state = this.channelState(channel);
      if (name === 'lock' || name === 'unlock') state.locked = name === 'lock';
      if (OVERRIDES.includes(argument)) this.#setOverride(channel, argument, verb === 'start');
      else if (!String(state.override).startsWith('forced')) this.#setOutput(name, fields, channel, state);
    }
    return snapshot() !== before;
  }

  #setOverride(channel: number, argument: string, isStarting: boolean): void {
    const state = this.channelState(channel);
    state[argument] = isStarting;
    state.override = OVERRIDES.find((name) => state[name]) ?? 'none';
    if (state.override !== 'forced_on' && state.override !== 'forced_off') return;
    this.#cancelTimer(channel);
    Object.assign(state, atLevel(state.override === 'forced_on' ? 100 : 0));
  }

  #setOutput(name: string, { level, seconds, position }: Fields, channel: number, state: ChannelFields): void {
    const target = { open: 100, close: 0, set_position: Number(position) }[name];
    const brightness = {
      switch_on: 100,
      switch_off: 0,
      start_timer: 100,
      set_level: Number(level),
      restore_level: Number(state.last_level ?? 100),
    }[name];
    if (target === undefined && brightness === undefined && name !== 'stop') return;
    if (name === 'start_timer' && seconds === 0) return;
    this.#cancelTimer(channel);
    if (brightness !== undefined)
      Object.assign(state, atLevel(brightness), brightness > 0 && { last_level: brightness });
    if (name === 'start_timer' && seconds !== PERMANENT)
      this.#changeAfter(channel, Number(seconds) * SECOND, atLevel(0));
    if (name === 'stop') state.moving = 'stopped';
    if (target === undefined || (target === state.position && name === 'set_position')) return;
    state.moving = target > Number(state.position) || name === 'open' ? 'opening' : 'closing';
    this.#changeAfter(channel, BLIND_TRAVEL_MS, { moving: 'stopped', position: target });
  }
}

function atLevel(level: number): ChannelFields {
  return { level, on: level > 0 };
}
