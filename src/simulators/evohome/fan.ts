import { idBytes } from '../../drivers/evohome/codec/device-id.js';
import { makeFrame } from '../../drivers/evohome/codec/frame.js';
import { type Message, writePayload } from '../../drivers/evohome/codec/payload.js';
import type { Air } from './air.js';

/** By mode, in an Orcon's numbering. */
const SPEEDS = [0.1, 0.3, 0.5, 0.8, 0.4, 0.4, 1, 0];
const FILTER_LIFE_DAYS = 180;
const DEVICE_INFO = Buffer.concat([
  Buffer.from('000001C800000067FFFFFFFFFFFFFFFFFFFF', 'hex'),
  Buffer.from('Simulated fan\0'),
]);

/** An Orcon heat recovery unit, which obeys only the remotes that are bound to it. */
export class Fan {
  readonly remotes: Set<string>;
  isBinding = false;
  mode = 1;
  minutesLeft = 0;
  bypass = 0xff;
  filterDays = 120;
  /** Parameter 3F, the supply rate of the low mode: 30 % of at most 80 %. */
  readonly parameter = Buffer.from('00003F390F0000003C00000000000000A000000001A632', 'hex');
  readonly #id: string;
  readonly #air: Air;

  constructor({ id, remote }: { readonly id: string; readonly remote: string }, air: Air) {
    this.remotes = new Set([remote]);
    this.#id = id;
    this.#air = air;
    air.listen((message) => {
      const { verb, src, dst, code } = message;
      if (verb === 'I' && code === '1FC9' && this.isBinding) this.#bind(message);
      if (dst !== id) return;
      const isCommand = verb !== 'RQ' && this.remotes.has(src);
      if (isCommand) this.#applyCommand(message);
      const payload = verb === 'RQ' || (isCommand && verb === 'W') ? this.#payload(code) : undefined;
      if (payload) air.send(makeFrame(verb === 'RQ' ? 'RP' : 'I', id, src, code, payload));
    });
  }

  report(): void {
    for (const code of ['31D9', '31DA'])
      this.#air.send(makeFrame('I', this.#id, this.#id, code, this.#payload(code) ?? Buffer.alloc(1)));
  }

  #bind({ src, dst }: Message): void {
    this.isBinding = dst !== this.#id;
    if (!this.isBinding) this.remotes.add(src);
    else this.#air.send(makeFrame('W', this.#id, src, '1FC9', Buffer.from([0, 0x31, 0xd9, ...idBytes(this.#id)])));
  }

  #applyCommand({ code, payload }: Message): void {
    const [, first = 0, second = 0] = payload;
    if (code === '22F1') {
      this.mode = first;
      this.minutesLeft = 0;
    }
    if (code === '22F3') this.minutesLeft = second;
    if (code === '22F7') this.bypass = first;
    if (code === '10D0') this.filterDays = FILTER_LIFE_DAYS;
    if (code === '2411') payload.copy(this.parameter, 5, 5, 9);
    if (code === '22F1' || code === '22F3') this.report();
  }

  #payload(code: string): Buffer | undefined {
    const speed = this.minutesLeft > 0 ? 1 : SPEEDS[this.mode];
    const bypass_position = Number(this.bypass === 0xc8);
    const climate = { indoor_humidity: 0.52, indoor_temp: 20.4, outdoor_temp: 8, supply_temp: 18.9, exhaust_temp: 9.6 };
    const payloads: Record<string, Buffer> = {
      '10D0': writePayload('10D0', 0, {
        days_remaining: this.filterDays,
        days_lifetime: FILTER_LIFE_DAYS,
        percent_remaining: this.filterDays / FILTER_LIFE_DAYS,
      }),
      '10E0': DEVICE_INFO,
      '22F7': Buffer.from([0, this.bypass, 200 * bypass_position]),
      '2411': this.parameter,
      '31D9': Buffer.from([0, 0, this.mode, 0]),
      '31DA': writePayload('31DA', 0, {
        ...climate,
        exhaust_fan_speed: speed,
        supply_fan_speed: speed,
        bypass_position,
        remaining_mins: this.minutesLeft,
      }),
    };
    return payloads[code];
  }
}
