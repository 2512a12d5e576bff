import { EventEmitter } from 'node:events';
import { Controller } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../core/errors.js';
import { type Cancel, type Clock, every, MINUTE, SECOND, Timer } from '../../core/time/clock.js';
import { withTimeout } from '../../core/time/sleep.js';
import { BACKUP_FILE, DATABASE_FILE, type NetworkSettings, type NetworkStore } from './network-store.js';
import type { PortOptions } from './options.js';
import { restoreByteOrder } from './stack/byte-order.js';
import { FrameTracker } from './stack/frame-tracker.js';
import { getMethod, getPrivate, onAssignment, wrapMethod } from './stack/hooks.js';
import { type GuardedStep, installNetworkGuard } from './stack/network-guard.js';
import { installSendGuard } from './stack/send-guard.js';
import { installStallDetection, resetSocket } from './stack/stall-detection.js';
import { StickCheck } from './stack/stick-check.js';
import {
  AdapterCloser,
  clearDeviceCaches,
  clearPrivateTimer,
  listEntities,
  retireController,
} from './stack/teardown.js';
import { explainStartError, refusalOf } from './start-errors.js';
import { framingOf } from './wrong-stick.js';

const START_TIMEOUT = 3 * MINUTE;
const CLEAN_STOP_TIMEOUT = 3 * SECOND;
const CLOSE_TIMEOUT = SECOND;
const DATABASE_SAVE_INTERVAL = 30 * MINUTE;

interface ConnectionParts {
  readonly options: PortOptions;
  readonly network: NetworkSettings;
  readonly store: NetworkStore;
  readonly clock: Clock;
  /** The user has sent the request `start_afresh`. */
  readonly mayEraseStick: boolean;
  onLost(reason: string): void;
}

/** One run of zigbee-herdsman on the stick. That library cannot reconnect, so each attempt needs a new `Connection`. */
export class Connection {
  readonly controller: Controller;
  readonly frameTracker = new FrameTracker();
  readonly #parts: ConnectionParts;
  /** The timeout of the start, and after that the watchdog. */
  readonly #timer: Timer;
  readonly #stickCheck: StickCheck;
  readonly #stopping = new AbortController();
  /** Present once the controller has created its adapter. */
  #adapterCloser: AdapterCloser | undefined;
  #transport: EventEmitter | undefined;
  #cancelDatabaseSaves: Cancel | undefined;
  #heardAt = 0;
  #isRunning = false;
  #isLost = false;
  #failStart: (error: Error) => void = () => {};

  constructor(parts: ConnectionParts) {
    const { options, network, store, clock } = parts;
    this.#parts = parts;
    this.#timer = new Timer(clock);
    this.#stickCheck = new StickCheck(framingOf(options.adapter), clock, (error) => this.#failStart(error));
    this.controller = new Controller({
      network: {
        panID: network.pan_id,
        extendedPanID: [...Buffer.from(network.extended_pan_id, 'hex')],
        networkKey: [...Buffer.from(network.key, 'hex')],
        channelList: [network.channel],
      },
      transport: { path: options.path, adapter: options.adapter, baudRate: options.baud_rate, rtscts: options.rtscts },
      adapter: { disableLED: false, transmitPower: options.transmit_power },
      databasePath: store.path(DATABASE_FILE),
      databaseBackupPath: store.path(`${DATABASE_FILE}.before-reset`),
      backupPath: store.path(BACKUP_FILE),
      // While joining is closed, only a device that has the network key can join. That device goes to the inbox.
      acceptJoiningDeviceHandler: async () => true,
    });
    onAssignment(this.controller, 'adapter', (adapter) => this.#hookAdapter(adapter));
    wrapMethod(this.controller, 'changeChannel', (_original, [stickChannel]) => {
      throw new Rejection(
        `the stick is on channel ${stickChannel}, and zigbee/network.json says ${network.channel}. Correct that file.`,
      );
    });
  }

  /** Throws a `Rejection` for a problem that only the user can fix, or a `WrongStick`. */
  async start(): Promise<void> {
    const { clock } = this.#parts;
    const failure = new Promise<never>((_, reject) => {
      this.#failStart = reject;
    });
    this.#timer.set(START_TIMEOUT, () => this.#failStart(new Failure('the stick did not finish starting')));
    restoreByteOrder();
    await Promise.race([this.controller.start(this.#stopping.signal), failure]).catch((error: unknown) => {
      if (error instanceof Rejection || this.#isLost) throw error;
      throw this.#stickCheck.fault ?? explainStartError(error);
    });
    this.#stickCheck.stop();
    // zigbee-herdsman would write its whole database every five minutes, only to update `lastSeen`.
    clearPrivateTimer(this.controller, 'databaseSaveTimer');
    await Promise.race([this.#completeCoordinatorRecord(), failure]);
    // A router may still permit joining from an earlier run, and the stick permits it after forming a network.
    await Promise.race([this.controller.permitJoin(0), failure]);
    this.#stopping.signal.throwIfAborted();
    this.#isRunning = true;
    this.#cancelDatabaseSaves = every(clock, DATABASE_SAVE_INTERVAL, () => this.#saveDatabase());
    this.#heardAt = clock.elapsed();
    this.#checkWatchdog();
  }

  /** Takes four seconds at most, whatever the state of the stick. */
  async stop(): Promise<void> {
    const { clock } = this.#parts;
    const wasRunning = this.#isRunning;
    this.#isRunning = false;
    this.#timer.clear();
    this.#stickCheck.stop();
    this.#cancelDatabaseSaves?.();
    this.#stopping.abort();
    this.#failStart(new Failure('the port is stopping'));
    this.controller.removeAllListeners();
    if (!this.#adapterCloser) return;
    const entities = listEntities(this.controller);
    // A clean stop closes joining and saves the stick's backup. It needs answers from the stick, which may be hung.
    if (wasRunning && !this.#isLost)
      await withTimeout(clock, CLEAN_STOP_TIMEOUT, this.controller.stop()).catch(() => {});
    // A clean stop has saved the database. After an unfinished start, the database may be incomplete.
    if (wasRunning && !this.controller.isAdapterDisconnected()) this.#saveDatabase();
    retireController(this.controller, entities);
    await withTimeout(clock, CLOSE_TIMEOUT, this.#adapterCloser.close());
    this.frameTracker.stop();
  }

  /** A first start that was interrupted has saved the coordinator without its endpoints, which every binding needs. */
  async #completeCoordinatorRecord(): Promise<void> {
    const [coordinator] = this.controller.getDevicesByType('Coordinator');
    if (!coordinator || coordinator.endpoints.length > 0) return;
    await coordinator.updateActiveEndpoints();
    for (const endpoint of coordinator.endpoints) await endpoint.updateSimpleDescriptor();
    coordinator.save();
  }

  #hookAdapter(adapter: unknown): void {
    const { options, network, clock } = this.#parts;
    this.#stopping.signal.throwIfAborted();
    this.#adapterCloser = new AdapterCloser(adapter);
    // A converter's timer may have filled the caches again from the database of the previous connection.
    clearDeviceCaches();
    installNetworkGuard(options.adapter, adapter, (step) => this.#assertAllowed(step), network);
    const transport = getPrivate(adapter, 'transport');
    if (!(transport instanceof EventEmitter)) throw new Error('zigbee-herdsman no longer has transport');
    this.#transport = transport;
    this.#stickCheck.install(transport);
    const onStall = (): void => {
      if (this.#isRunning) this.#handleLoss('it did not take a command, so the connection was reset');
    };
    installStallDetection(adapter, transport, {
      currentInterruption: () => this.frameTracker.currentInterruption,
      onStall,
    });
    installSendGuard(adapter, () => this.frameTracker.currentSignal);
    this.frameTracker.install(adapter);
    transport.on('close', () => this.#handleLoss('it was closed or unplugged'));
    transport.on('data', () => {
      this.#heardAt = clock.elapsed();
    });
    // A Z-Stack that has restarted still answers, but has left its network and lost its endpoints.
    const znp = getPrivate(adapter, 'znp');
    if (!(znp instanceof EventEmitter)) return;
    znp.on('received', (frame: unknown) => {
      const hasRestarted = getPrivate(frame, 'command', 'name') === 'resetInd';
      if (this.#isRunning && hasRestarted) this.#handleLoss('it restarted by itself');
    });
  }

  #assertAllowed(step: GuardedStep): void {
    const isAllowed = step === 'erase' ? this.#parts.mayEraseStick : !this.#parts.store.hasDevices;
    if (isAllowed) return;
    const rejection = refusalOf(step, this.#parts.options.adapter);
    // Some adapters would catch the error, and try again.
    this.#failStart(rejection);
    throw rejection;
  }

  #saveDatabase(): void {
    try {
      getMethod(this.controller, 'databaseSave')();
    } catch {
      // Only the `lastSeen` times are lost. The gateway reports a failing disk when it saves its own files.
    }
  }

  #handleLoss(reason: string): void {
    this.#isLost = true;
    resetSocket(this.#transport);
    if (this.#isRunning) this.#parts.onLost(reason);
    else this.#failStart(new Failure(reason));
  }

  /** Any byte from the stick resets the watchdog, because the answer to a ping may wait behind other commands. */
  #checkWatchdog(): void {
    const { clock, options } = this.#parts;
    const timeoutMs = options.watchdog * SECOND;
    const silenceMs = clock.elapsed() - this.#heardAt;
    if (timeoutMs === 0) this.#timer.clear();
    else if (silenceMs >= timeoutMs) this.#handleLoss(`it has not answered for ${options.watchdog} s`);
    else {
      const needsPing = silenceMs >= timeoutMs / 2;
      if (needsPing) this.#pingStick();
      this.#timer.set((needsPing ? timeoutMs : timeoutMs / 2) - silenceMs, () => this.#checkWatchdog());
    }
  }

  #pingStick(): void {
    const [coordinator] = this.controller.getDevicesByType('Coordinator');
    coordinator?.updateNodeDescriptor().catch(() => {});
  }
}
