import { EventEmitter } from 'node:events';
import { Controller } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../core/errors.js';
import { type Cancel, type Clock, every, MINUTE, SECOND, Timer } from '../../core/time/clock.js';
import { AFRESH, BACKUP, DATABASE, type NetworkSettings, type Store } from './network-store.js';
import type { PortOptions } from './options.js';
import { Receipts } from './stack/frame-tracker.js';
import { method, peek, whenSet, wrap } from './stack/hooks.js';
import { type Ask, guard } from './stack/network-guard.js';

const STARTS_WITHIN = 3 * MINUTE;
const SAVE_EVERY = 30 * MINUTE;
const STOPS_WITHIN = 3 * SECOND;
const OCCUPIED = `the stick runs a network that is not the one in zigbee/network.json, so it is left alone. Plug in the right stick, restore that folder, or adopt the network with "hearthgate import zigbee2mqtt". ${AFRESH}`;
const BLANK = `the stick is blank, and there is no backup that it could take the network from. Plug in the stick that has the network. ${AFRESH}`;

export interface CoordinatorParts {
  readonly options: PortOptions;
  readonly network: NetworkSettings;
  readonly store: Store;
  readonly clock: Clock;
  /** A person has asked to start afresh. */
  readonly mayReplace: boolean;
  lost(reason: string): void;
}

/** One run of the stack on the stick. The stack cannot reconnect, so each run needs a new one of these. */
export class Coordinator {
  readonly controller: Controller;
  readonly receipts = new Receipts();
  readonly #parts: CoordinatorParts;
  readonly #alarm: Timer;
  readonly #abort = new AbortController();
  #adapter: unknown;
  #stopSaving: Cancel | undefined;
  #heardAt = 0;
  #isRunning = false;
  #isLost = false;
  #fail: (error: Error) => void = () => {};

  constructor(parts: CoordinatorParts) {
    const { options, network, store, clock } = parts;
    this.#parts = parts;
    this.#alarm = new Timer(clock);
    this.controller = new Controller({
      network: {
        panID: network.pan_id,
        extendedPanID: [...Buffer.from(network.extended_pan_id, 'hex')],
        networkKey: [...Buffer.from(network.key, 'hex')],
        channelList: [network.channel],
      },
      transport: { path: options.path, adapter: options.adapter, baudRate: options.baud_rate, rtscts: options.rtscts },
      adapter: { disableLED: false, transmitPower: options.transmit_power },
      databasePath: store.path(DATABASE),
      databaseBackupPath: store.path(`${DATABASE}.before-reset`),
      backupPath: store.path(BACKUP),
      // Only one that has the key can join while joining is closed, and it waits in the inbox.
      acceptJoiningDeviceHandler: async () => true,
    });
    whenSet(this.controller, 'adapter', (adapter) => this.#prepare(adapter));
    wrap(this.controller, 'changeChannel', (_proceed, [from]) => {
      throw new Rejection(
        `the stick is on channel ${from}, and zigbee/network.json says ${network.channel}. Correct that file.`,
      );
    });
  }

  /** Throws a `Rejection` for what only a person can mend. */
  async start(): Promise<void> {
    const failed = new Promise<never>((_, reject) => {
      this.#fail = reject;
    });
    this.#alarm.set(STARTS_WITHIN, () => this.#fail(new Failure('the stick did not finish starting')));
    await Promise.race([this.controller.start(this.#abort.signal), failed]);
    // It would write its whole database every five minutes, only to note who has been heard.
    clearInterval(Number(peek(this.controller, 'databaseSaveTimer')));
    this.#stopSaving = every(this.#parts.clock, SAVE_EVERY, () => this.#save());
    // A router may still be open from before, and a first start leaves the stick itself open.
    await Promise.race([this.controller.permitJoin(0), failed]);
    this.#isRunning = true;
    this.#heardAt = this.#parts.clock.elapsed();
    this.#watch();
  }

  async stop(): Promise<void> {
    const wasRunning = this.#isRunning;
    this.#isRunning = false;
    this.#stopSaving?.();
    this.#abort.abort();
    this.#fail(new Failure('the port is stopping'));
    this.controller.removeAllListeners();
    // A clean stop talks to the stick, which may be hung.
    const late = new Promise<void>((resolve) => this.#alarm.set(STOPS_WITHIN, resolve));
    if (wasRunning && !this.#isLost) await Promise.race([this.controller.stop().catch(() => {}), late]);
    this.#alarm.clear();
    if (!this.#adapter) return;
    // A stop that fails, like a start that fails, leaves the port open and the stack's caches full.
    Object.assign(this.controller, { adapterDisconnected: true });
    // Otherwise it would save what an unfinished start has read, or not read.
    if (!wasRunning) wrap(this.controller, 'databaseSave', () => {});
    await this.controller.stop().catch(() => {});
    // A clean stop that is still under way would go on to write this run's database over the next one's.
    wrap(this.controller, 'backup', () => Promise.reject(new Failure('the port has stopped')));
    // deCONZ's driver runs on after a stop, and would open the port again.
    wrap(peek(this.#adapter, 'transport'), 'open', () => Promise.reject(new Failure('the port has stopped')));
    clearInterval(Number(peek(this.#adapter, 'driver', 'tickTimer')));
    await Promise.allSettled([method(this.#adapter, 'stop')()]);
  }

  #prepare(adapter: unknown): void {
    const { options, network, store, clock, mayReplace } = this.#parts;
    this.#abort.signal.throwIfAborted();
    this.#adapter = adapter;
    const ask: Ask = (step) => {
      if (step === 'replace' ? mayReplace : !store.hasDevices) return;
      const refusal = new Rejection(step === 'replace' ? OCCUPIED : BLANK);
      // Some adapters would swallow it, and try again.
      this.#fail(refusal);
      throw refusal;
    };
    guard(options.adapter, adapter, ask, network);
    this.receipts.watch(adapter);
    const [transport, znp] = [peek(adapter, 'transport'), peek(adapter, 'znp')];
    if (!(transport instanceof EventEmitter)) throw new Error('zigbee-herdsman no longer has transport');
    transport.on('close', () => this.#lose('it was closed or unplugged'));
    transport.on('data', () => {
      this.#heardAt = clock.elapsed();
    });
    // A Z-Stack that has restarted still answers, but has left its network and lost its endpoints.
    if (znp instanceof EventEmitter)
      znp.on('received', (frame: unknown) => {
        if (this.#isRunning && peek(frame, 'command', 'name') === 'resetInd') this.#lose('it restarted by itself');
      });
  }

  #save(): void {
    try {
      method(this.controller, 'databaseSave')();
    } catch {
      // A disk that fails is reported by the gateway's own saves, and nothing is lost but when each was last heard.
    }
  }

  #lose(reason: string): void {
    this.#isLost = true;
    if (this.#isRunning) this.#parts.lost(reason);
    else this.#fail(new Failure(reason));
  }

  /** Any byte is a sign of life. The answer itself may wait behind commands to dead devices. */
  #watch(): void {
    const { clock, options } = this.#parts;
    const [silence, limit] = [clock.elapsed() - this.#heardAt, options.watchdog * SECOND];
    if (limit === 0) this.#alarm.clear();
    else if (silence >= limit) this.#lose(`it has not answered for ${options.watchdog} s`);
    else {
      if (silence >= limit / 2)
        void this.controller
          .getDevicesByType('Coordinator')[0]
          ?.updateNodeDescriptor()
          .catch(() => {});
      this.#alarm.set((silence >= limit / 2 ? limit : limit / 2) - silence, () => this.#watch());
    }
  }
}
