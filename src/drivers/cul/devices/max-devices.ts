import { randomInt } from 'node:crypto';
import type { CommandContext } from '../../../core/commands/command.js';
import type { Values } from '../../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import type { Entry } from '../../../core/schema/schema.js';
import { Timer } from '../../../core/time/clock.js';
import { MAX_PREFIX } from '../address.js';
import { parseCachedState } from '../cached-state.js';
import { BROADCAST, type Fields, type Frame, fieldsOf, KINDS, type Kind, type Mode, TYPE } from '../codec/max.js';
import type { Connection } from '../connection.js';
import { MaxRadio, type Message } from '../max-radio.js';
import { entryOptions } from '../options.js';
import { Transaction } from '../transaction.js';
import { MaxClocks } from './max-clocks.js';
import { kindOfMax, payloadFor, valuesOf } from './max-kinds.js';
import { MaxPairings } from './max-pairings.js';

/** The frame types that only one kind of device sends. */
const KIND_BY_FRAME_TYPE: Readonly<Record<number, Kind>> = {
  [TYPE.contact]: 'contact',
  [TYPE.button]: 'button',
  [TYPE.thermostat_state]: 'radiator',
  [TYPE.wall_control]: 'wall',
  [TYPE.wall_state]: 'wall',
};

const KINDS_WITHOUT_CLOCK: readonly (Kind | undefined)[] = ['contact', 'button', 'cube'];

function messageTo(address: string, type: number, payload: () => Buffer): Message {
  return { type, dst: address.slice(MAX_PREFIX.length), payload };
}

/** A fixed default would also be a neighbour's address, and the stick would then acknowledge their devices. */
function randomAddress(): string {
  return randomInt(0x100000, 0xffffff).toString(16).toUpperCase();
}

/** The MAX! devices of one port. The gateway takes the place of their Cube. */
export class MaxDevices {
  readonly #context: PortContext;
  readonly #connection: Connection;
  readonly #radio: MaxRadio;
  readonly #clocks: MaxClocks;
  readonly #pairingTimer: Timer;
  /** The port option `max_address`. */
  readonly #configuredAddress: string | undefined;
  readonly #beingPaired = new Set<string>();
  readonly #pairings = new MaxPairings((id) => this.#entries.has(MAX_PREFIX + id));
  #entries = new Map<string, Entry>();
  #generatedAddress: string;

  constructor(context: PortContext, connection: Connection, configuredAddress: string | undefined) {
    this.#context = context;
    this.#connection = connection;
    this.#radio = new MaxRadio(context, connection, () => this.ownAddress);
    this.#clocks = new MaxClocks(context, this.#radio);
    this.#pairingTimer = new Timer(context.clock);
    this.#configuredAddress = configuredAddress?.toUpperCase();
    this.#generatedAddress = parseCachedState(context.cachedState)?.own ?? randomAddress();
  }

  /** The gateway's MAX! address. Devices are paired to it, so each device's entry also stores it, as `paired_to`. */
  get ownAddress(): string {
    return this.#configuredAddress ?? this.#generatedAddress;
  }

  get hasDevices(): boolean {
    return this.#entries.size > 0;
  }

  get isPairing(): boolean {
    return this.#pairingTimer.isSet;
  }

  setEntries(entries: readonly Entry[]): void {
    this.#entries = new Map(entries.map((entry) => [entry.address, entry]));
    const pairedTo = entries.map((entry) => entryOptions.parse(entry).paired_to).find(Boolean);
    this.#generatedAddress = pairedTo?.toUpperCase() ?? this.#generatedAddress;
  }

  openPairing(ms: number, onTimeout: () => void): void {
    this.#pairingTimer.set(ms, onTimeout);
  }

  closePairing(): void {
    this.#pairingTimer.clear();
  }

  /** Call it when the link closes or the port stops. */
  handleDisconnected(): void {
    this.closePairing();
    this.#clocks.stop();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<void> {
    const transaction = new Transaction(this.#radio, this.#context.clock, command);
    let modes = await this.#setTemperature(address, values, transaction);
    if (modes.sent === 'holiday' && modes.reported === 'auto') {
      // The thermostat's clock may be past the end of the holiday.
      await this.#clocks.setNow(address, transaction);
      modes = await this.#setTemperature(address, values, transaction);
    }
    const isHoliday = modes.sent === 'holiday';
    const mustShowMode = isHoliday || values.mode === 'auto';
    if (mustShowMode && modes.reported !== modes.sent)
      throw new Failure(`the device answered, but is in ${modes.reported} mode.`);
    if (isHoliday) this.#clocks.setIfDue(address);
  }

  /** Sends each of the two devices the address of the other. */
  async link(verb: 'link' | 'unlink', address: string, partnerId: string, command: CommandContext): Promise<void> {
    const partner = [...this.#entries.values()].find(({ id }) => id === partnerId)?.address;
    if (!partner || partner === address || !this.#entries.has(address))
      throw new Rejection('id and to must be two MAX! devices of one port.');
    const messages = [this.#linkMessage(verb, address, partner), this.#linkMessage(verb, partner, address)];
    const transaction = new Transaction(this.#radio, this.#context.clock, command);
    for (const message of messages) {
      await transaction.send(message).catch((error: unknown) => {
        throw new Failure(`${this.#entries.get(MAX_PREFIX + message.dst)?.id} was not told: ${messageOf(error)}`);
      });
    }
  }

  /** A device that misses the time asks for it later, so no credit is spent on a retry. */
  async syncClocks(command: CommandContext): Promise<void> {
    for (const [address, { id }] of this.#entries) {
      if (KINDS_WITHOUT_CLOCK.includes(this.#kindOf(address))) continue;
      const isAcknowledged = await this.#clocks.setLowPriority(address, command);
      if (!isAcknowledged && !command.signal.aborted) this.#context.log.warn(`${id} did not take the time`);
    }
  }

  handleFrame(frame: Frame, signal: number | null): void {
    const { type, src, dst, payload } = frame;
    const address = MAX_PREFIX + src;
    if (src === this.ownAddress || src === BROADCAST) return;
    this.#pairings.receive(frame);
    const knownKind = this.#kindOf(address);
    const fields = fieldsOf(frame, knownKind === 'wall');
    // Both kinds of radiator thermostat send the same frame types. Only a ping shows which kind it is.
    const kindFromType = knownKind === 'radiator_plus' ? knownKind : KIND_BY_FRAME_TYPE[type];
    const kind = (type === TYPE.ping ? fields.kind : kindFromType) ?? knownKind ?? null;
    // In a refusal, the other bytes are not the device's state.
    const stateFields: Fields = fields.accepted === false ? {} : fields;
    this.#context.report(address, { ...valuesOf(stateFields, this.#context.stateOf(address)), signal, kind });
    if (kind !== (knownKind ?? null)) this.#context.redescribe();
    if (fields.on !== undefined) this.#context.emit(address, 'button', fields.on ? 'on' : 'off');

    const isPairedDevice = dst === this.ownAddress && this.#entries.has(address);
    const mayPair = this.isPairing && (dst === BROADCAST || dst === this.ownAddress);
    if (type === TYPE.ping && (isPairedDevice || mayPair)) void this.#pair(address);
    const isTimeRequest = type === TYPE.time && payload.length === 0;
    if (isTimeRequest && isPairedDevice) void this.#clocks.answerRequest(address);
  }

  /** Resolves to the mode that was sent, and the mode in the acknowledgement. */
  async #setTemperature(
    address: string,
    values: Values,
    transaction: Transaction,
  ): Promise<Record<'sent' | 'reported', Mode | undefined>> {
    const { stateOf, clock } = this.#context;
    let payload: Buffer = Buffer.alloc(0);
    const message = messageTo(address, TYPE.set_temperature, () => {
      payload = payloadFor(values, stateOf(address), clock.now());
      return payload;
    });
    const ack = await transaction.send(message).catch((error: unknown) => {
      const cause = this.#pairings.whyIgnored(message.dst, this.ownAddress);
      throw cause ? new Failure(`${messageOf(error)} ${cause}`) : error;
    });
    // If the acknowledgement leaves a field out, the device has accepted the value that was sent.
    const sent = fieldsOf({ ...ack, type: TYPE.set_temperature, payload });
    const reported = { ...sent, ...fieldsOf(ack, this.#kindOf(address) === 'wall') };
    this.#context.report(address, valuesOf(reported, stateOf(address)));
    return { sent: sent.mode, reported: reported.mode };
  }

  async #pair(address: string): Promise<void> {
    if (this.#beingPaired.has(address)) return;
    this.#beingPaired.add(address);
    try {
      const reply = await this.#radio.send(messageTo(address, TYPE.pong, () => Buffer.from([0])));
      if (reply === 'no credit') throw new Failure('the stick has no radio credit. Try again in two minutes.');
      if (!this.#connection.isStopped) await this.#context.adopt([address]);
    } catch (error) {
      this.#context.log.warn(`${address} is not paired: ${messageOf(error)}`);
    }
    this.#beingPaired.delete(address);
  }

  #kindOf(address: string): Kind | undefined {
    return kindOfMax(this.#context.stateOf(address), this.#entries.get(address)?.model);
  }

  #linkMessage(verb: 'link' | 'unlink', address: string, partner: string): Message {
    const kind = this.#kindOf(partner);
    if (!kind)
      throw new Rejection(`${this.#entries.get(partner)?.id} has not been heard yet, so its kind is not known.`);
    const payload = Buffer.from([...Buffer.from(partner.slice(MAX_PREFIX.length), 'hex'), KINDS.indexOf(kind)]);
    return messageTo(address, TYPE[verb], () => payload);
  }
}
