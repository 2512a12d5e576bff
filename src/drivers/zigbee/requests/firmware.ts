import { type Events, type Models, Zcl } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { isRecord } from '../../../core/scalars.js';
import { MINUTE } from '../../../core/time/clock.js';
import { ResponseWaiter } from '../../../core/time/response-waiter.js';
import type { DeviceCache } from '../device-cache.js';
import type { PairedDevice } from '../device-router.js';
import { FirmwareState } from '../devices/firmware-state.js';
import type { ZigbeeNode } from '../devices/node.js';
import { maskedMessageOf } from '../stack/logging.js';
import { untilAborted } from '../until-aborted.js';
import { assertImage, isImage, pathOf } from './firmware-files.js';

/** Slow enough to leave the network usable during an update. */
const TRANSFER_SETTINGS = { requestTimeout: 150_000, responseDelay: 250, baseSize: 50 };
const VERSION_TIMEOUT = MINUTE;
const INTERRUPTED = 'the gateway restarted or lost the stick before the end. Try again.';

/** By a pattern in the library's error, the cause and the fix. */
const EXPLANATIONS: readonly (readonly [RegExp, string])[] = [
  [/didn't respond to OTA/, 'the device did not answer. Wake it or check its power, and try again.'],
  [/did not start\/finish/, 'the device stopped taking the firmware. Check its power and its range, and try again.'],
  [/INVALID_IMAGE/, 'the device refused the firmware as invalid. It may be for another model.'],
  [/fetch failed|Invalid response from/, 'the index could not be downloaded. Check the internet connection.'],
];

function explain(error: unknown): string {
  const message = maskedMessageOf(error);
  return EXPLANATIONS.find(([pattern]) => pattern.test(message))?.[1] ?? message;
}

function otaOptionsOf({ definition }: ZigbeeNode): object {
  return typeof definition?.ota === 'object' ? definition.ota : {};
}

/** Some Aqara devices give a wrong version when they ask for firmware. */
function reportsItsVersion({ meta }: Models.Device): boolean {
  return !meta.lumiFileVersion;
}

/** Firmware (OTA) updates. Nothing is downloaded, or offered to a device, unless a request asks for it. */
export class FirmwareUpdater {
  readonly #context: PortContext;
  readonly #cache: DeviceCache;
  readonly #networkStopped: AbortSignal;
  /** By address. While a device is `served`, zigbee-herdsman answers its queries. */
  readonly #stages = new Map<string, 'served' | 'verifying'>();
  readonly #queries: ResponseWaiter<{ readonly address: string; readonly version: number }>;

  constructor(context: PortContext, cache: DeviceCache, networkStopped: AbortSignal) {
    this.#context = context;
    this.#cache = cache;
    this.#networkStopped = networkStopped;
    this.#queries = new ResponseWaiter(context.clock);
    networkStopped.addEventListener('abort', () => this.#queries.endAll());
  }

  /** Call it at the start, because the state from the last run may show an update as running. */
  failInterrupted(addresses: readonly string[]): void {
    for (const address of addresses) if (this.#stateOf(address).isRunning) this.#fail(address, INTERRUPTED);
  }

  /** Answers "no image" to a device that asks by itself. Some devices keep asking until they get an answer. */
  handleMessage({ type, device, endpoint, meta, data }: Events.MessagePayload): void {
    const address = device.ieeeAddr;
    if (type !== 'commandQueryNextImageRequest' || this.#stages.get(address) === 'served') return;
    const noImage = { status: Zcl.Status.NO_IMAGE_AVAILABLE };
    endpoint
      .commandResponse('genOta', 'queryNextImageResponse', noImage, undefined, meta.zclTransactionSequenceNumber)
      .catch(() => {});
    const version = isRecord(data) && data.fileVersion;
    if (typeof version !== 'number' || !reportsItsVersion(device)) return;
    this.#stateOf(address).setInstalled(version);
    this.#queries.notify({ address, version });
  }

  async check({ node }: PairedDevice, file: string | undefined): Promise<object> {
    if (isImage(file)) throw new Rejection('a check takes an index, whose name ends in .json.');
    const url = pathOf(this.#context.dataFolder, file);
    const state = this.#stateOf(node.address);
    const { available, current, availableMeta } = await this.#runExclusively(node, () => {
      state.setStatus('checking');
      return node.device.checkOta({ url }, undefined, otaOptionsOf(node));
    });
    const installed = current.fileVersion;
    const latest = availableMeta?.fileVersion ?? null;
    state.setChecked(installed, available ? (latest ?? installed) : installed, file);
    state.setStatus(available ? 'available' : 'nothing newer');
    return { available, installed, latest };
  }

  /** Starts an update from the index of the last check, so that the device gets the version that the user was shown. */
  async install(device: PairedDevice): Promise<void> {
    const { offer } = this.#stateOf(device.node.address);
    if (!offer) throw new Rejection('no newer firmware is known. Check for firmware first.');
    await this.startUpdate(device, offer.file);
  }

  /** An update may take an hour, so this returns once it has started. The device's channels show its progress. */
  async startUpdate(device: PairedDevice, file: string | undefined): Promise<void> {
    const url = pathOf(this.#context.dataFolder, file);
    if (url && isImage(url)) await assertImage(url, file);
    this.#runExclusively(device.node, () => this.#update(device, url)).then(
      (status) => this.#stateOf(device.node.address).setStatus(status),
      // The failure has been published.
      () => {},
    );
  }

  /** Returns the final status. */
  async #update({ node, setup }: PairedDevice, url: string | undefined): Promise<string> {
    const { device, address } = node;
    const state = this.#stateOf(address);
    const options = otaOptionsOf(node);
    const onProgress = (percent: number): void => {
      const progress = Math.min(Math.floor(percent), 100);
      if (!this.#networkStopped.aborted) state.setStatus(`${progress} %`, progress);
    };
    state.setStatus('starting', 0);
    const [before, sent] = await device.updateOta({ url }, undefined, undefined, options, onProgress, {
      ...TRANSFER_SETTINGS,
    });
    this.#networkStopped.throwIfAborted();
    if (!sent) {
      // zigbee-herdsman gives the same result for an image that it could not download.
      const wasOffered = !isImage(url) && (await device.checkOta({ url }, before, options)).available;
      if (wasOffered) throw new Error('the firmware could not be downloaded, or is damaged. Try again later.');
      if (reportsItsVersion(device)) state.setInstalled(before.fileVersion);
      return 'nothing newer';
    }
    this.#stages.set(address, 'verifying');
    const version = reportsItsVersion(device) ? await this.#askVersion(node) : sent.fileVersion;
    this.#networkStopped.throwIfAborted();
    if (version === before.fileVersion && version !== sent.fileVersion)
      throw new Error(`the device took the firmware, and still runs version ${version}. Restart it, and check again.`);
    if (version !== undefined) state.setInstalled(version);
    await setup.repeat().catch(() => {});
    return version === undefined ? 'sent: the device has not confirmed it. Wake it, and check again.' : 'done';
  }

  /** A device that is told of new firmware asks for it, and gives its own version in that query. */
  async #askVersion({ address, firmwareEndpoint }: ZigbeeNode): Promise<number | undefined> {
    let version: number | undefined;
    const answered = this.#queries.wait(VERSION_TIMEOUT, (query) => {
      if (query.address !== address) return undefined;
      version = query.version;
      return 'done';
    });
    firmwareEndpoint
      ?.commandResponse('genOta', 'imageNotify', { payloadType: 0, queryJitter: 100 }, { sendPolicy: 'immediate' })
      .catch(() => {});
    await answered;
    return version;
  }

  #stateOf(address: string): FirmwareState {
    return new FirmwareState(this.#context, address);
  }

  #fail(address: string, message: string): void {
    this.#stateOf(address).setStatus(`failed: ${message}`);
    this.#context.log.warn(`the firmware of ${this.#cache.nameOf(address)}: ${message}`);
  }

  /** Allows one check or update at a time for each device, and publishes its failure. */
  #runExclusively<Result>({ address, firmwareEndpoint }: ZigbeeNode, action: () => Promise<Result>): Promise<Result> {
    this.#networkStopped.throwIfAborted();
    if (!firmwareEndpoint) throw new Rejection('this device takes no firmware.');
    if (this.#stages.has(address)) throw new Rejection('this device is already being checked or updated.');
    this.#stages.set(address, 'served');
    return untilAborted(this.#networkStopped, action())
      .catch((error: unknown) => {
        const message = this.#networkStopped.aborted ? INTERRUPTED : explain(error);
        this.#fail(address, message);
        throw new Failure(message);
      })
      .finally(() => this.#stages.delete(address));
  }
}
