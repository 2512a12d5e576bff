import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { PortRequest } from '../../core/commands/port-request.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, messageOf, Rejection } from '../../core/errors.js';
import type { Port } from '../../core/ports/port.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { check, mapping, text } from '../../core/scalars.js';
import type { Entry } from '../../core/schema/schema.js';
import { MINUTE, SECOND } from '../../core/time/clock.js';
import type { Line } from './codec/line.js';
import { Stick } from './connection.js';
import { packetOf } from './decode.js';
import { MaxHouse } from './devices/max-devices.js';
import { Outlets } from './devices/outlets.js';
import { entryOptions, portOptions, STICK } from './options.js';
import { CREDIT_WITHIN } from './transaction.js';

const USUAL_PAIRING = 60;

/** By the start of an address: the command that the firmware must have, and what to say if it lacks it. */
const NEEDS = {
  'it/': ['i', 'this firmware cannot send Intertechno. Flash a-culfw.'],
  'max/': ['Z', 'this firmware has no MAX!. That needs an 868 MHz stick, with an 868 MHz build of culfw or a-culfw.'],
} as const;

/** One stick with culfw, and the outlets and MAX! devices in its range. */
export class CulPort implements Port {
  readonly timeoutMs = CREDIT_WITHIN + MINUTE;
  readonly requests: Readonly<Record<string, PortRequest>> = {
    link: this.#linking('link'),
    unlink: this.#linking('unlink'),
  };
  readonly #context: PortContext;
  readonly #stick: Stick;
  readonly #outlets: Outlets;
  readonly #max: MaxHouse;
  #addresses: readonly string[] = [];
  /** The address that the stick has been told to listen on. */
  #listening: string | undefined;
  #credit: number | undefined;

  constructor(context: PortContext) {
    const options = portOptions.parse(context.settings);
    this.#context = context;
    this.#stick = new Stick(options, context, {
      ready: () => {
        this.#listening = undefined;
        this.#follow();
        if (this.#addresses.length === 0 || this.#max.hasDevices) this.#adoptStick();
      },
      heard: (line) => this.#hear(line),
      closed: (message) => {
        this.#max.openPairing(0, () => {});
        context.setStatus({ status: 'offline', detail: 'communication_error', message });
      },
      finished: () => context.setStatus({ status: 'online', message: 'the log has been replayed' }),
    });
    this.#outlets = new Outlets(context, this.#stick);
    this.#max = new MaxHouse(context, this.#stick, options.max_address);
  }

  setEntries(entries: readonly Entry[]): void {
    this.#addresses = entries.map(({ address }) => address);
    this.#outlets.entries = new Map(
      entries
        .filter(({ address }) => address.startsWith('it/'))
        .map((entry) => [entry.address, entryOptions.parse(entry)]),
    );
    this.#max.setEntries(entries);
    this.#follow();
  }

  start(): void {
    this.#stick.start();
  }

  async stop(): Promise<void> {
    this.#max.openPairing(0, () => {});
    this.#stick.stop();
  }

  async set(address: string, values: Values, command: CommandContext): Promise<Delivery> {
    this.#refuseLack(address);
    const isOutlet = address.startsWith('it/');
    await (isOutlet ? this.#outlets : this.#max).set(address, values, command);
    return isOutlet ? 'sent' : 'confirmed';
  }

  async refresh(address: string): Promise<Delivery> {
    if (address !== STICK) throw new Rejection('it cannot be asked for its state.');
    if ((await this.#stick.credit()) === undefined) throw new Failure('the stick did not answer.');
    return 'confirmed';
  }

  scan(seconds = USUAL_PAIRING): void {
    this.#refuseLack('max/');
    this.#max.openPairing(seconds * SECOND, () => this.#follow());
    this.#follow();
    this.#adoptStick();
  }

  syncClock(command: CommandContext): Promise<void> {
    return this.#lack('max/') ? Promise.resolve() : this.#max.syncClocks(command);
  }

  cachedState(): unknown {
    return { own: this.#max.own };
  }

  gauges(): Readonly<Record<string, number>> {
    return this.#credit === undefined ? {} : { credit: this.#credit };
  }

  #linking(verb: 'link' | 'unlink'): PortRequest {
    const run: PortRequest['run'] = async (input, address, command) => {
      this.#refuseLack(address);
      await this.#max.link(verb, address, check(mapping({ to: text }), input).to, command);
      return {};
    };
    return { target: 'device', queue: 'links', run };
  }

  #hear(line: Line): void {
    if (line.kind === 'intertechno' || line.kind === 'max') this.#context.trace(() => packetOf(line));
    if (line.kind === 'intertechno' && !line.isOwn) this.#outlets.hear(line.code);
    if (line.kind === 'max' && !line.isOwn) this.#max.hear(line.frame, line.signal);
    if (line.kind === 'error') this.#context.count(line.error === 'LOVF' ? 'out_of_credit' : 'errors');
    if (line.kind !== 'credit') return;
    this.#credit = line.credit;
    if (this.#addresses.includes(STICK))
      this.#context.report(STICK, { credit: line.credit, firmware: this.#stick.firmware?.version ?? null });
  }

  /** What the firmware lacks for a device, if anything. */
  #lack(address: string): string | undefined {
    const [, [letter, message] = ['']] = Object.entries(NEEDS).find(([start]) => address.startsWith(start)) ?? [];
    return this.#stick.firmware?.letters.includes(letter) === false ? message : undefined;
  }

  #refuseLack(address: string): void {
    const lack = this.#lack(address);
    if (lack) throw new Rejection(lack);
  }

  #adoptStick(): void {
    if (!this.#lack('max/'))
      this.#context.adopt([STICK]).catch((error: unknown) => this.#context.log.warn(messageOf(error)));
  }

  /** Brings the stick's settings and the port's status up to date. */
  #follow(): void {
    const { firmware } = this.#stick;
    if (!firmware) return;
    // The one receiver can listen for MAX! or for remotes, so a 433 MHz stick is left to the remotes if it can be.
    const is433 = /433/.test(firmware.version.replace(/Build.*\)(?=.*CUL)/, ''));
    const wantsMax = !this.#lack('max/') && (!is433 || this.#max.hasDevices || this.#max.isPairing);
    const own = wantsMax ? this.#max.own : undefined;
    if (own !== this.#listening) for (const line of own ? ['Zr', `Za${own}`] : ['Zx']) this.#stick.tell(line);
    this.#listening = own;
    const hearsRemotes = is433 && !wantsMax && firmware.version.includes('a-culfw');
    const deaf =
      this.#outlets.entries.size > 0 && !hearsRemotes
        ? 'remotes are not heard: that needs a-culfw on a 433 MHz stick.'
        : undefined;
    const lack = this.#addresses.map((address) => this.#lack(address)).find(Boolean);
    this.#context.setStatus({
      status: 'online',
      message: this.#max.isPairing ? 'pairing is open: hold Boost on a MAX! device' : (lack ?? deaf),
    });
  }
}
