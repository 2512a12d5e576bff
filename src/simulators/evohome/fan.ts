import { idBytes, NO_ADDRESS } from '../../drivers/evohome/codec/device-id.js';
import { type Frame, makeFrame } from '../../drivers/evohome/codec/frame.js';
import { type Message, writePayload } from '../../drivers/evohome/codec/payload.js';
import type { Fields } from '../../drivers/evohome/codec/values.js';
import type { Air } from './air.js';
import { FAN_MODELS, type FanModel, type FanModelName, factoryParameters } from './fan-models.js';

const FILTER_LIFE_DAYS = 180;
const BIND_ITEM_BYTES = 6;

export interface FanPlan {
  readonly id: string;
  /** The remote that is bound to it. */
  readonly remote: string;
  /** The default is `orcon`. */
  readonly make?: FanModelName;
  /** It speaks only when it is asked. */
  readonly isQuiet?: boolean;
}

/** A ventilation unit, which obeys only the remotes and sensors that are bound to it. */
export class Fan {
  /** The bound remotes and sensors. */
  readonly remotes: Set<string>;
  readonly parameters = factoryParameters();
  /** Fields of 31DA that replace the model's own. Bound sensors add theirs. */
  readings: Fields = {};
  isBinding = false;
  mode: number;
  minutesLeft = 0;
  bypass = 0xff;
  filterDays = 120;
  readonly #plan: FanPlan;
  readonly #model: FanModel;
  readonly #air: Air;
  #boostSpeed = 1;
  #presses = 0;

  constructor(plan: FanPlan, air: Air) {
    this.#plan = plan;
    this.#model = FAN_MODELS[plan.make ?? 'orcon'];
    this.#air = air;
    this.remotes = new Set([plan.remote]);
    this.mode = this.#model.firstMode;
    air.listen((message) => this.#receive(message));
  }

  report(): void {
    const { id, isQuiet } = this.#plan;
    if (isQuiet) return;
    for (const code of this.#model.announces) this.#send('I', id, code);
  }

  /** A person presses a key of the planned remote. `payload` is in hex. */
  pressKey(code: '22F1' | '22F3', payload: string): void {
    const { id, remote, make } = this.#plan;
    const toFan = makeFrame('I', remote, id, code, Buffer.from(payload, 'hex'));
    const sequence = String(++this.#presses % 256).padStart(3, '0');
    const frame: Frame =
      make === 'itho' ? { ...toFan, dst: remote, addresses: [NO_ADDRESS, NO_ADDRESS, remote], sequence } : toFan;
    for (let n = 0; n < this.#model.repeats; n++) this.#air.send(frame);
  }

  #receive(message: Message): void {
    const { verb, src, dst, code, payload, elements } = message;
    const { id, make } = this.#plan;
    const isBound = this.remotes.has(src);
    if (verb === 'I' && code === '1FC9' && this.isBinding) this.#bind(message);
    if (isBound && code === '1298') this.readings = { ...this.readings, co2_level: elements[0]?.co2_level };
    if (isBound && code === '12A0') this.readings = { ...this.readings, indoor_humidity: elements[0]?.indoor_humidity };
    // An Itho's remote does not name the fan.
    if (dst !== id && !(make === 'itho' && dst === src)) return;
    if (verb === 'RQ') {
      const hasRightIndex = code !== '31DA' || payload[0] === this.#model.index;
      if (hasRightIndex && this.#model.answers.includes(code)) this.#send('RP', src, code, payload[2]);
    } else if (isBound && this.#model.obeys.includes(code)) {
      this.#applyCommand(message);
      if (verb === 'W') this.#send('I', src, code, payload[2]);
    }
  }

  /** The offer must have the fan's manufacturer code, and the confirmation must have the fan's index. */
  #bind({ src, dst, payload }: Message): void {
    const { id } = this.#plan;
    const { index, manufacturerCode } = this.#model;
    if (dst === id && payload[0] === index) {
      this.isBinding = false;
      this.remotes.add(src);
    } else if (payload.indexOf(Buffer.from([manufacturerCode, 0x10, 0xe0])) % BIND_ITEM_BYTES === 0) {
      this.#air.send(makeFrame('W', id, src, '1FC9', Buffer.from([index, 0x31, 0xd9, ...idBytes(id)])));
    }
  }

  #applyCommand({ code, payload }: Message): void {
    const [, first = 0, second = 0, third = -1] = payload;
    if (code === '22F1') {
      this.mode = first;
      this.minutesLeft = 0;
    }
    if (code === '22F3') {
      this.minutesLeft = second;
      this.#boostSpeed = this.#model.speeds[third] ?? 1;
    }
    if (code === '22F7') this.bypass = first;
    if (code === '10D0') this.filterDays = FILTER_LIFE_DAYS;
    if (code === '2411') this.#setParameter(second, payload);
    if (code === '22F1' || code === '22F3') this.report();
  }

  #setParameter(id: number, written: Buffer): void {
    const parameter = this.parameters.get(id);
    if (!parameter || written.length < 9) return;
    const value = written.readInt32BE(5);
    if (value >= parameter.readInt32BE(9) && value <= parameter.readInt32BE(13)) parameter.writeInt32BE(value, 5);
  }

  #send(verb: 'I' | 'RP', dst: string, code: string, parameterId = 0): void {
    const payload = code === '2411' ? this.parameters.get(parameterId) : this.#payload(code);
    if (payload) this.#air.send(makeFrame(verb, this.#plan.id, dst, code, Buffer.from(payload)));
  }

  #payload(code: string): Buffer | undefined {
    const { index, manufacturerCode, speeds, obeys, humidities = '' } = this.#model;
    const speed = this.minutesLeft > 0 ? this.#boostSpeed : (speeds[this.mode] ?? 0);
    const bypassPosition = Number(this.bypass === 0xc8);
    const payloads: Record<string, Buffer> = {
      '10D0': writePayload('10D0', 0, {
        days_remaining: this.filterDays,
        days_lifetime: FILTER_LIFE_DAYS,
        percent_remaining: this.filterDays / FILTER_LIFE_DAYS,
      }),
      '10E0': Buffer.concat([
        Buffer.from([0, 0, 1, 0xc8, 0, 0, 0, manufacturerCode]),
        Buffer.alloc(10, 0xff),
        Buffer.from('Simulated fan\0'),
      ]),
      '12A0': Buffer.from(humidities, 'hex'),
      '22F7': Buffer.from([0, this.bypass, 200 * bypassPosition]),
      '31D9': Buffer.from([index, ...this.#model.state(this.mode, speed)]),
      '31DA': writePayload('31DA', index, {
        ...this.#model.status(speed),
        bypass_position: obeys.includes('22F7') ? bypassPosition : undefined,
        remaining_mins: this.minutesLeft,
        ...this.readings,
      }),
    };
    return payloads[code];
  }
}
