/**
 * zigbee-herdsman expects the process to end when it stops. It does not cancel its pending work, and its devices reach
 * the adapter and the database through static fields. Unfinished work would therefore continue on the next connection:
 * it would send old requests, and save old records. The functions here prevent that.
 */
import type { Controller } from 'zigbee-herdsman';
import { Device, Group } from 'zigbee-herdsman/dist/controller/model/index.js';
import { Failure } from '../../../core/errors.js';
import { getMethod, getPrivate, wrapMethod } from './hooks.js';

/** The methods of every adapter on which the controller, the devices and the converters wait. */
const ADAPTER_METHODS = [
  'start',
  'stop',
  'backup',
  'getCoordinatorIEEE',
  'getNetworkParameters',
  'addInstallCode',
  'permitJoin',
  'sendZdo',
  'sendZclFrameToEndpoint',
  'sendZclFrameToGroup',
  'sendZclFrameToAll',
];

/** Code that waits for this promise never continues, and is garbage collected. */
function never(): Promise<never> {
  return new Promise(() => {});
}

/** Clears a timeout or an interval, if the private member exists. */
export function clearPrivateTimer(owner: unknown, ...path: readonly string[]): void {
  Reflect.apply(clearTimeout, undefined, [getPrivate(owner, ...path)]);
}

/** Forces the library to load its devices and groups from the database that is open now. */
export function clearDeviceCaches(): void {
  Device.resetCache();
  Group.resetCache();
}

/** The controller's devices and groups. */
export function listEntities(controller: Controller): object[] {
  try {
    return [...controller.getDevicesIterator(), ...controller.getGroupsIterator()];
  } catch {
    // The start has already reported the record that cannot be loaded. The adapter must still be closed.
    return [];
  }
}

/** Clears the controller's timers, and makes sure that it never saves again. `entities` are its devices and groups. */
export function retireController(controller: Controller, entities: readonly object[]): void {
  for (const timer of ['backupTimer', 'databaseSaveTimer', 'permitJoinTimer']) clearPrivateTimer(controller, timer);
  wrapMethod(controller, 'databaseSave', () => {});
  wrapMethod(getPrivate(controller, 'database'), 'write', () => {});
  for (const entity of entities) wrapMethod(entity, 'save', () => {});
  clearDeviceCaches();
}

/** Closes an adapter at any moment, even while it is starting. Create it before the adapter starts. */
export class AdapterCloser {
  readonly #adapter: unknown;
  readonly #transport: unknown;
  readonly #stopAdapter: () => unknown;
  #serialPortOpening: Promise<unknown> | undefined;
  #isClosed = false;

  constructor(adapter: unknown) {
    this.#adapter = adapter;
    this.#transport = getPrivate(adapter, 'transport');
    this.#stopAdapter = getMethod(adapter, 'stop');
    for (const name of ADAPTER_METHODS) wrapMethod(adapter, name, (original) => this.#suspendIfClosed(original));
    wrapMethod(this.#transport, 'open', (original) => this.#openTransport(original));
  }

  /** This may not settle if the stick is hung, so use it with a timeout. */
  async close(): Promise<void> {
    this.#isClosed = true;
    getMethod(this.#adapter, 'removeAllListeners')();
    this.#clearTimers();
    // A serial port would send its buffered bytes while it closes.
    const serialPort = getPrivate(this.#transport, 'serialPortInstance');
    if (getPrivate(serialPort, 'isOpen')) await new Promise((resolve) => getMethod(serialPort, 'flush')(resolve));
    // Both start at once, because the stop of some adapters waits for the stick before it closes the transport.
    const stopped = this.#stopAdapter();
    await Promise.allSettled([stopped, getMethod(this.#transport, 'close')(), this.#serialPortOpening]);
  }

  /** The caller does not get an error either, because it would try again or mark its device as failed. */
  async #suspendIfClosed(call: () => unknown): Promise<unknown> {
    if (this.#isClosed) return never();
    try {
      return await call();
    } finally {
      if (this.#isClosed) await never();
    }
  }

  async #openTransport(open: () => unknown): Promise<void> {
    // The deCONZ driver keeps running after a stop, and would open the serial port again.
    if (this.#isClosed) throw new Failure('the port has stopped');
    const opened = Promise.resolve(open());
    const serialPort = getPrivate(this.#transport, 'serialPortInstance');
    if (!serialPort) return void (await opened);
    // The transport cannot close a serial port that is still opening. That port would stay locked.
    this.#serialPortOpening = opened.then(async () => {
      if (this.#isClosed) await new Promise((resolve) => getMethod(serialPort, 'close')(resolve));
    });
    await this.#serialPortOpening;
  }

  /** Each adapter has only some of these members. A timer that is missed here ends by itself, and does nothing. */
  #clearTimers(): void {
    clearPrivateTimer(this.#adapter, 'driver', 'tickTimer');
    const debouncers = getPrivate(this.#adapter, 'deviceAnnounceRouteDiscoveryDebouncers');
    const timerOwners = [
      getPrivate(this.#adapter, 'waitress'),
      getPrivate(this.#adapter, 'znp', 'waitress'),
      ...(debouncers instanceof Map ? debouncers.values() : []),
    ];
    for (const owner of timerOwners) {
      const clear: unknown = Object(owner).clear;
      if (typeof clear === 'function') clear.call(owner);
    }
  }
}
