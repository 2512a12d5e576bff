import { randomInt } from 'node:crypto';
import { z } from 'zod';
import type { CommandContext } from '../../../core/commands/command.js';
import type { Values } from '../../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import type { Entry } from '../../../core/schema/schema.js';
import { Timer } from '../../../core/time/clock.js';
import { refuseUntrusted } from '../../../core/time/gateway-clock.js';
import { BROADCAST, type Fields, type Frame, fieldsOf, KINDS, type Kind, TYPE, timePayload } from '../codec/max.js';
import type { Stick } from '../connection.js';
import { entryOptions } from '../options.js';
import { MaxRadio, type Message } from '../transaction.js';
import { kindOfMax, payloadFor, valuesOf } from './max-kinds.js';

const PREFIX = 'max/';

/** The kind of device that alone sends each type of frame. */
const SENDERS: Readonly<Record<number, Kind>> = {
  [TYPE.contact]: 'contact',
  [TYPE.button]: 'button',
  [TYPE.thermostat_state]: 'radiator',
  [TYPE.wall_control]: 'wall',
  [TYPE.wall_state]: 'wall',
};

export const cachedMax = z.object({ own: z.string().regex(/^[\dA-F]{6}$/) });

/** The MAX! devices, to which the gateway is what a Cube would be. */
export class MaxHouse {
  readonly #context: PortContext;
  readonly #radio: MaxRadio;
  readonly #pairing: Timer;
  readonly #configured: string | undefined;
  readonly #pongs = new Set<string>();
  #entries = new Map<string, Entry>();
  #own: string;

  constructor(context: PortContext, stick: Stick, configured: string | undefined) {
    this.#context = context;
    this.#radio = new MaxRadio(context, stick, () => this.own);
    this.#pairing = new Timer(context.clock);
    this.#configured = configured?.toUpperCase();
    // A fixed one would be a neighbour's too, and we would acknowledge their devices.
    this.#own =
      cachedMax.safeParse(context.cachedState).data?.own ?? randomInt(0x100000, 0xffffff).toString(16).toUpperCase();
  }

  /** Devices are paired to it, so each one's entry holds it too. */
  get own(): string {
    return this.#configured ?? this.#own;
  }

  get hasDevices(): boolean {
    return this.#entries.size > 0;
  }

  get isPairing(): boolean {
    return this.#pairing.isSet;
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(
      entries.filter(({ address }) => address.startsWith(PREFIX)).map((entry) => [entry.address, entry]),
    );
    const written = [...this.#entries.values()].map((entry) => entryOptions.parse(entry).paired_to).find(Boolean);
    this.#own = written?.toUpperCase() ?? this.#own;
  }

  openPairing(ms: number, onEnd: () => void): void {
    if (ms > 0) this.#pairing.set(ms, onEnd);
    else this.#pairing.clear();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<void> {
    const { stateOf, clock } = this.#context;
    let payload: Buffer = Buffer.alloc(0);
    const make = (): Buffer => {
      payload = payloadFor(values, stateOf(address), clock.now());
      return payload;
    };
    const ack = await this.#radio.command(this.#to(address, TYPE.set_temperature, make), command);
    // What the acknowledgement leaves out, it has accepted as it was sent.
    const asked = fieldsOf({ ...ack, type: TYPE.set_temperature, payload });
    this.#context.report(
      address,
      valuesOf({ ...asked, ...fieldsOf(ack, this.#kindOf(address) === 'wall') }, stateOf(address)),
    );
  }

  /** Each of the two is told of the other. */
  async link(verb: 'link' | 'unlink', address: string, partnerId: string, command: CommandContext): Promise<void> {
    const other = [...this.#entries.values()].find(({ id }) => id === partnerId)?.address;
    if (!other || other === address || !this.#entries.has(address))
      throw new Rejection('id and to must be two MAX! devices of one port.');
    const messages = (
      [
        [address, other],
        [other, address],
      ] as const
    ).map(([told, partner]) => {
      const kind = this.#kindOf(partner);
      if (!kind)
        throw new Rejection(`${this.#entries.get(partner)?.id} has not been heard yet, so its kind is not known.`);
      const payload = Buffer.from([...Buffer.from(partner.slice(PREFIX.length), 'hex'), KINDS.indexOf(kind)]);
      return [told, this.#to(told, TYPE[verb], () => payload)] as const;
    });
    for (const [told, message] of messages) {
      await this.#radio.command(message, command).catch((error: unknown) => {
        throw new Failure(`${this.#entries.get(told)?.id} was not told: ${messageOf(error)}`);
      });
    }
  }

  /** One that misses it asks by itself, so it is not tried again at the cost of more credit. */
  async syncClocks(command: CommandContext): Promise<void> {
    for (const [address, { id }] of this.#entries) {
      if (/contact|button|cube/.test(this.#kindOf(address) ?? '')) continue;
      if (!(await this.#radio.whenThereIsPlenty(this.#timeFor(address), command)))
        this.#context.log.warn(`${id} did not take the time`);
    }
  }

  hear(frame: Frame, signal: number | null): void {
    const { type, src, dst, payload } = frame;
    const address = PREFIX + src;
    if (src === this.own || src === BROADCAST) return;
    const known = this.#kindOf(address);
    const fields = fieldsOf(frame, known === 'wall');
    const sender = known === 'radiator_plus' ? known : SENDERS[type];
    const kind = (type === TYPE.ping ? fields.kind : sender) ?? known ?? null;
    // A refusal's other bytes are not a state.
    const news: Fields = fields.accepted === false ? {} : fields;
    this.#context.report(address, { ...valuesOf(news, this.#context.stateOf(address)), signal, kind });
    if (kind !== (known ?? null)) this.#context.redescribe();
    if (fields.on !== undefined) this.#context.emit(address, 'button', fields.on ? 'on' : 'off');

    const isOurs = dst === this.own && this.#entries.has(address);
    if (type === TYPE.ping && (isOurs || (this.isPairing && [BROADCAST, this.own].includes(dst))))
      void this.#pair(address);
    if (type === TYPE.time && payload.length === 0 && isOurs) this.#radio.send(this.#timeFor(address)).catch(() => {});
  }

  async #pair(address: string): Promise<void> {
    if (this.#pongs.has(address)) return;
    this.#pongs.add(address);
    try {
      const answer = await this.#radio.send(this.#to(address, TYPE.pong, () => Buffer.from([0])));
      if (answer === 'no credit') throw new Failure('the stick has no radio credit. Try again in two minutes.');
      await this.#context.adopt([address]);
    } catch (error) {
      this.#context.log.warn(`${address} is not paired: ${messageOf(error)}`);
    }
    this.#pongs.delete(address);
  }

  #kindOf(address: string): Kind | undefined {
    return kindOfMax(this.#context.stateOf(address), this.#entries.get(address)?.model);
  }

  #to(address: string, type: number, payload: () => Buffer): Message {
    return { type, dst: address.slice(PREFIX.length), payload };
  }

  #timeFor(address: string): Message {
    return this.#to(address, TYPE.time, () => {
      refuseUntrusted(this.#context.time);
      return timePayload(new Date(this.#context.clock.now()));
    });
  }
}
