import { type Clock, SECOND, Timer } from '../../core/time/clock.js';
import { channelsOf, kindOfOutput, type Model, memoryOf, modelNamed } from '../../drivers/velbus/catalogue/index.js';
import type { Message } from '../../drivers/velbus/catalogue/types.js';
import { type Facts, MODULE } from '../../drivers/velbus/codec/channel-fields.js';
import type { Frame } from '../../drivers/velbus/codec/frame.js';
import { ALL, type Datum, decode, encode, type Fields } from '../../drivers/velbus/codec/message.js';

const BUILD = 2440;
const TRAVEL = 2 * SECOND;
const PRESETS: Readonly<Record<string, number>> = { comfort: 22, day: 20, night: 17, safe: 8 };
const OVERRIDES = ['forced_off', 'forced_on', 'forced_up', 'forced_down', 'inhibited'];

export interface ModulePlan {
  readonly address: number;
  readonly model: string;
  readonly name?: string;
  readonly subs?: readonly number[];
  readonly names?: Readonly<Record<number, string>>;
  /** By channel, what is so at the start. Channel 0 is the module. */
  readonly facts?: Readonly<Record<number, Facts>>;
  /** By address, bytes of its memory beside the names. */
  readonly memory?: Readonly<Record<number, number>>;
}

/** Any module of the catalogue. It keeps facts for each channel, and fills its family's reports from them. */
export class SimulatedModule {
  readonly plan: ModulePlan;
  readonly model: Model;
  readonly #memory = Buffer.alloc(0x2000, 0xff);
  readonly #facts = new Map<number, Facts>();
  readonly #alarms = new Map<number, Timer>();
  readonly #clock: Clock;
  readonly #send: (frame: Frame) => void;

  constructor(plan: ModulePlan, clock: Clock, send: (frame: Frame) => void) {
    const model = modelNamed(plan.model);
    if (!model) throw new Error(`the catalogue has no ${plan.model}`);
    [this.plan, this.model, this.#clock, this.#send] = [plan, model, clock, send];
    const { names = [], name = [], multipliers = [], counters = [] } = memoryOf(model, BUILD);
    let rest = plan.name ?? '';
    for (const [at, length] of name) rest = rest.slice(this.#memory.write(rest, at, length, 'latin1'));
    for (const { from, to, at, step } of names) {
      for (let channel = from; channel <= to; channel++)
        this.#memory.write(plan.names?.[channel] ?? '', at + (channel - from) * step, 16, 'latin1');
    }
    for (const at of [...multipliers, ...counters]) this.#memory.fill(0, at, at + 2);
    for (const [at, byte] of Object.entries(plan.memory ?? {})) this.#memory[Number(at)] = byte;
  }

  facts(channel: number): Facts {
    const usual: Facts =
      channel === MODULE
        ? { mode: 'heat', preset: 'day', setpoint: 20, temperature: 19.125 }
        : { level: 0, position: 100, moving: 'stopped', override: 'none', device_type: null };
    const facts = this.#facts.get(channel) ?? { ...usual, ...this.plan.facts?.[channel] };
    this.#facts.set(channel, facts);
    return facts;
  }

  /** A finger on a button. */
  edge(name: 'pressed' | 'long_pressed' | 'released', channel: number): void {
    this.#say('edges', { [name]: [((channel - 1) % 8) + 1] }, this.#seats[Math.floor((channel - 1) / 8)]);
  }

  stop(): void {
    for (const alarm of this.#alarms.values()) alarm.clear();
  }

  hear(frame: Frame): void {
    if (frame.address !== this.plan.address) return;
    const { name = '', fields = {} } = decode(this.model, frame) ?? {};
    const kinds = name === 'request_name' ? (['button', 'input', 'alarm', 'temperature', 'analog'] as const) : [];
    const all = channelsOf(this.model, 'relay', 'dimmer', 'blind', ...kinds);
    const channels = fields.channel === ALL ? all : [fields.channel ?? []].flat().map(Number);
    if (frame.isProbe) this.#introduce();
    else if (name === 'read_memory')
      this.#say('memory', {
        at: fields.at,
        data: this.#memory.readUInt32BE(Math.min(Number(fields.at), this.#memory.length - 4)),
      });
    else if (name === 'request_name') for (const channel of channels) this.#sayName(channel);
    else if (name === 'request_status') this.#reportStatus(channels);
    else if (name === 'request_counters')
      for (const channel of [fields.counters ?? []].flat()) this.report('counter', Number(channel));
    else if (name === 'request_analog') this.report('voltage', channels[0]);
    else if (name.startsWith('request_')) this.report(name.slice('request_'.length), channels[0]);
    else if (this.#obey(name, fields, channels)) this.#reportStatus(channels);
  }

  report(name: string, channel = MODULE, slot = 0): void {
    const message = this.model.messages[name];
    if (message) this.#say(name, this.#fill(message, channel, 8 * slot), this.#seats[slot]);
  }

  get #seats(): readonly number[] {
    return [this.plan.address, ...(this.plan.subs ?? [])];
  }

  #say(name: string, fields: Fields, from = this.plan.address): void {
    this.#send(encode(this.model, from, name, fields));
  }

  #introduce(): void {
    const identity = { type: this.model.id, serial: 0x1000 + this.plan.address };
    this.#say('module_type', { ...identity, map: 3, build: BUILD });
    const subs = Object.fromEntries([0, 1, 2, 3].map((n) => [`sub_${n + 1}`, this.plan.subs?.[n] ?? null]));
    if (this.plan.subs) this.#say('sub_addresses', { ...identity, ...subs });
  }

  #sayName(channel: number): void {
    const name = this.plan.names?.[channel] ?? '';
    for (const part of [1, 2, 3]) this.#say(`name_${part}`, { channel, text: name.slice(6 * part - 6, 6 * part) });
  }

  #fill({ fields }: Message, channel: number, base: number): Fields {
    const own = this.facts(MODULE);
    own.coarse_temperature = Math.floor(Number(own.temperature) * 2) / 2;
    own.heater = own.mode === 'heat' && Number(own.temperature) < Number(own.setpoint);
    const datumOf = (name: string, { type, about, first = 1, bits }: Message['fields'][string]): Datum | undefined => {
      if (name === 'channel') return channel;
      if (type === 'levels') return [Number(this.facts(channel).level)];
      if (about) return this.facts(about[0])[about[1]];
      if (type !== 'channels') return this.facts(channel)[name];
      return Array.from({ length: bits?.[1] ?? 8 }, (_, n) => first + n).filter(
        (n) => this.facts(base + n)[name.replace(/_\d+$/, '')],
      );
    };
    return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, datumOf(name, field)]));
  }

  #reportStatus(channels: readonly number[]): void {
    const outputs = channels.filter((channel) => kindOfOutput(this.model, channel));
    for (const name of ['status', 'status_2', 'output_status', 'levels', 'thermostat', 'load']) {
      const isByChannel = 'channel' in (this.model.messages[name]?.fields ?? {});
      for (const channel of isByChannel ? outputs : [MODULE]) this.report(name, channel);
    }
    for (let slot = 1; slot < Math.min(this.#seats.length, this.model.thermostatSub ?? 4); slot++)
      this.report('status', MODULE, slot);
  }

  #later(channel: number, ms: number, change: Facts): void {
    const alarm = this.#alarms.get(channel) ?? new Timer(this.#clock);
    this.#alarms.set(channel, alarm);
    alarm.set(ms, () => {
      Object.assign(this.facts(channel), change);
      this.#reportStatus([channel]);
    });
  }

  /** Says whether anything changed. A real module, too, reports only then. */
  #obey(name: string, fields: Fields, channels: readonly number[]): boolean {
    const snapshot = (): string => JSON.stringify([MODULE, ...channels].map((channel) => this.facts(channel)));
    const before = snapshot();
    const [verb, word = ''] = name.split(/_(.*)/);
    const own = this.facts(MODULE);
    if (verb === 'mode') own.mode = word;
    if (verb === 'preset') Object.assign(own, { preset: word, setpoint: PRESETS[word] });
    if (name === 'set_setpoint' || name === 'select_program') Object.assign(own, fields);
    for (const channel of channels) {
      const facts = this.facts(channel);
      if (name === 'lock' || name === 'unlock') facts.locked = name === 'lock';
      if (OVERRIDES.includes(word)) this.#override(facts, word, verb === 'start');
      else if (!String(facts.override).startsWith('forced')) this.#drive(name, fields, channel, facts);
    }
    return snapshot() !== before;
  }

  #override(facts: Facts, word: string, isStarting: boolean): void {
    facts[word] = isStarting;
    facts.override = OVERRIDES.find((name) => facts[name]) ?? 'none';
    if (facts.override === 'forced_on' || facts.override === 'forced_off')
      Object.assign(facts, lit(facts.override === 'forced_on' ? 100 : 0));
  }

  #drive(name: string, { level, seconds, position }: Fields, channel: number, facts: Facts): void {
    const target = { open: 100, close: 0, set_position: Number(position) }[name];
    const brightness = {
      switch_on: 100,
      switch_off: 0,
      start_timer: 100,
      set_level: Number(level),
      restore_level: Number(facts.last_level ?? 100),
    }[name];
    if (target === undefined && brightness === undefined && name !== 'stop') return;
    this.#alarms.get(channel)?.clear();
    if (brightness !== undefined) Object.assign(facts, lit(brightness), brightness > 0 && { last_level: brightness });
    if (name === 'start_timer') this.#later(channel, Number(seconds) * SECOND, lit(0));
    if (name === 'stop') facts.moving = 'stopped';
    if (target === undefined || (target === facts.position && name === 'set_position')) return;
    facts.moving = target > Number(facts.position) || name === 'open' ? 'opening' : 'closing';
    this.#later(channel, TRAVEL, { moving: 'stopped', position: target });
  }
}

function lit(level: number): Facts {
  return { level, on: level > 0 };
}
