import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import type { Entry } from '../../core/schema/schema.js';
import { MINUTE, SECOND } from '../../core/time/clock.js';
import { MAX_PREFIX, OUTLET_PREFIX, STICK } from './address.js';
import type { CachedState } from './cached-state.js';
import type { Line } from './codec/line.js';
import { Connection } from './connection.js';
import { packetOf } from './decode.js';
import { MaxDevices } from './devices/max-devices.js';
import { Outlets } from './devices/outlets.js';
import { is433MHz, whyUnsupported } from './firmware.js';
import { CREDIT_TIMEOUT_MS } from './max-radio.js';
import { portOptions } from './options.js';
import { createRequests } from './requests.js';

const DEFAULT_PAIRING_SECONDS = 60;

/** One stick with culfw, and the outlets and MAX! devices in its range. */
export class CulPort implements Port {
  readonly timeoutMs = CREDIT_TIMEOUT_MS + MINUTE;
  readonly requests: Readonly<Record<string, PortRequest>>;
  readonly #context: PortContext;
  readonly #connection: Connection;
  readonly #outlets: Outlets;
  readonly #max: MaxDevices;
  #addresses: readonly string[] = [];
  /** The MAX! address that the stick has been told to listen on. */
  #listeningAddress: string | undefined;
  #credit: number | undefined;
  #runningMaxCommands = 0;

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    this.#context = context;
    this.#connection = new Connection(options, context, {
      ready: () => {
        this.#listeningAddress = undefined;
        this.#updateReceiverAndStatus();
        if (this.#addresses.length === 0 || this.#max.hasDevices) this.#addStickToSchema();
      },
      line: (line) => this.#handleLine(line),
      closed: (status) => {
        this.#max.handleDisconnected();
        context.setStatus(status);
      },
      finished: () => context.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
    this.#outlets = new Outlets(context, this.#connection);
    this.#max = new MaxDevices(context, this.#connection, options.max_address);
    this.requests = createRequests((verb, address, partnerId, command) => {
      this.#rejectIfUnsupported(address);
      return this.#max.link(verb, address, partnerId, command);
    });
  }

  setEntries(entries: readonly Entry[]): void {
    this.#addresses = entries.map(({ address }) => address);
    this.#outlets.setEntries(entries.filter(({ address }) => address.startsWith(OUTLET_PREFIX)));
    this.#max.setEntries(entries.filter(({ address }) => address.startsWith(MAX_PREFIX)));
    this.#updateReceiverAndStatus();
  }

  start(): void {
    this.#connection.start();
  }

  async stop(): Promise<void> {
    this.#max.handleDisconnected();
    this.#connection.stop();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    this.#rejectIfUnsupported(address);
    if (address.startsWith(OUTLET_PREFIX)) {
      await this.#outlets.set(address, values, command);
      return 'sent';
    }
    // A rule may release the last MAX! device after it has left the schema, and the acknowledgement must be heard.
    this.#runningMaxCommands++;
    this.#updateReceiverAndStatus();
    try {
      await this.#max.set(address, values, command);
    } finally {
      this.#runningMaxCommands--;
      this.#updateReceiverAndStatus();
    }
    return 'confirmed';
  }

  async refresh(address: string): Promise<Delivery> {
    if (address !== STICK) throw new Rejection('it cannot be asked for its state.');
    if ((await this.#connection.readCredit()) === undefined) throw new Failure('the stick did not answer.');
    return 'confirmed';
  }

  scan(seconds = DEFAULT_PAIRING_SECONDS): void {
    this.#rejectIfUnsupported(MAX_PREFIX);
    if (seconds > 0) this.#max.openPairing(seconds * SECOND, () => this.#updateReceiverAndStatus());
    else this.#max.closePairing();
    this.#updateReceiverAndStatus();
    this.#addStickToSchema();
  }

  async syncClock(command: CommandContext): Promise<void> {
    if (this.#supportsMax) await this.#max.syncClocks(command);
  }

  cachedState(): CachedState {
    return { own: this.#max.ownAddress };
  }

  gauges(): Readonly<Record<string, number>> {
    return this.#credit === undefined ? {} : { credit: this.#credit };
  }

  get #supportsMax(): boolean {
    return whyUnsupported(this.#connection.firmware, MAX_PREFIX) === undefined;
  }

  #handleLine(line: Line): void {
    if (line.kind === 'intertechno' || line.kind === 'max') this.#context.trace(() => packetOf(line));
    if (line.kind === 'intertechno' && !line.isOwn) this.#outlets.handleCode(line.code);
    if (line.kind === 'max' && !line.isOwn) this.#max.handleFrame(line.frame, line.signal);
    if (line.kind === 'error') this.#context.count(line.error === 'LOVF' ? 'out_of_credit' : 'errors');
    if (line.kind !== 'credit') return;
    this.#credit = line.credit;
    if (this.#addresses.includes(STICK))
      this.#context.report(STICK, { credit: line.credit, firmware: this.#connection.firmware?.version ?? null });
  }

  #rejectIfUnsupported(address: string): void {
    const reason = whyUnsupported(this.#connection.firmware, address);
    if (reason) throw new Rejection(reason);
  }

  #addStickToSchema(): void {
    if (!this.#supportsMax) return;
    this.#context.adopt([STICK]).catch((error: unknown) => this.#context.log.warn(messageOf(error)));
  }

  /** Switches the stick's MAX! receiver on for an address, or off. */
  #listenOn(address: string | undefined): void {
    if (address === this.#listeningAddress) return;
    for (const line of address ? ['Zr', `Za${address}`] : ['Zx']) this.#connection.write(line);
    this.#listeningAddress = address;
  }

  #updateReceiverAndStatus(): void {
    const { firmware } = this.#connection;
    if (!firmware) return;
    // The receiver listens for MAX! or for remotes, never both. A 433 MHz stick listens for MAX! only when it must.
    const is433 = is433MHz(firmware);
    const needsMax = this.#max.hasDevices || this.#max.isPairing || this.#runningMaxCommands > 0;
    const receivesMax = this.#supportsMax && (!is433 || needsMax);
    const receivesRemotes = is433 && !receivesMax && firmware.version.includes('a-culfw');
    this.#listenOn(receivesMax ? this.#max.ownAddress : undefined);
    this.#context.setStatus({ status: 'online', message: this.#statusMessage(receivesRemotes) });
  }

  #statusMessage(receivesRemotes: boolean): string | undefined {
    if (this.#max.isPairing) return 'pairing is open: hold Boost on a MAX! device';
    const unsupported = this.#addresses
      .map((address) => whyUnsupported(this.#connection.firmware, address))
      .find(Boolean);
    if (unsupported) return unsupported;
    if (this.#outlets.hasDevices && !receivesRemotes)
      return 'remotes are not heard: that needs a-culfw on a 433 MHz stick.';
    return undefined;
  }
}
