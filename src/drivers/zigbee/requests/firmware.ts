import fs from 'node:fs';
import { join } from 'node:path';
import { type Events, getOtaFirmware, parseOtaImage, Zcl } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import type { PairedDevice } from '../device-router.js';
import type { ZigbeeNode } from '../devices/node.js';
import { maskedMessageOf } from '../stack/logging.js';
import { untilAborted } from '../until-aborted.js';

const FOLDER = 'firmware';
/** Slow enough to leave the network usable during an update. */
const TRANSFER_SETTINGS = { requestTimeout: 150_000, responseDelay: 250, baseSize: 50 };
const LONGEST_STATUS = 200;

function otaOptionsOf({ definition }: ZigbeeNode): object {
  return typeof definition?.ota === 'object' ? definition.ota : {};
}

/** Firmware (OTA) updates. Nothing is downloaded, or offered to a device, unless a request asks for it. */
export class FirmwareUpdater {
  readonly #context: PortContext;
  readonly #networkStopped: AbortSignal;
  readonly #busyAddresses = new Set<string>();

  constructor(context: PortContext, networkStopped: AbortSignal) {
    this.#context = context;
    this.#networkStopped = networkStopped;
  }

  /** Answers "no image" to a device that asks by itself. Some devices keep asking until they get an answer. */
  handleMessage({ type, device, endpoint, meta }: Events.MessagePayload): void {
    if (type !== 'commandQueryNextImageRequest' || this.#busyAddresses.has(device.ieeeAddr)) return;
    const noImage = { status: Zcl.Status.NO_IMAGE_AVAILABLE };
    endpoint
      .commandResponse('genOta', 'queryNextImageResponse', noImage, undefined, meta.zclTransactionSequenceNumber)
      .catch(() => {});
  }

  async check({ node }: PairedDevice, file: string | undefined): Promise<object> {
    if (file && !file.endsWith('.json')) throw new Rejection('a check takes an index, whose name ends in .json.');
    const url = this.#pathOf(file);
    const { available, current, availableMeta } = await this.#runExclusively(node, () =>
      node.device.checkOta({ url }, undefined, otaOptionsOf(node)),
    );
    return { available, installed: current.fileVersion, latest: availableMeta?.fileVersion ?? null };
  }

  /** An update may take an hour, so this returns once it has started. The channel `firmware_update` shows its progress. */
  async startUpdate({ node, setup }: PairedDevice, file: string | undefined): Promise<void> {
    const url = this.#pathOf(file);
    // zigbee-herdsman would only log that it cannot read the file.
    if (url && !url.endsWith('.json'))
      await getOtaFirmware(url, undefined)
        .then(parseOtaImage)
        .catch(() => Promise.reject(new Rejection(`${file} is no Zigbee firmware image.`)));
    const publishStatus = (status: string): void => this.#context.infer(node.address, { firmware_update: status });
    const onProgress = (percent: number): void => publishStatus(`${Math.floor(percent)} %`);
    const update = this.#runExclusively(node, () =>
      node.device.updateOta({ url }, undefined, undefined, otaOptionsOf(node), onProgress, { ...TRANSFER_SETTINGS }),
    );
    publishStatus('starting');
    update.then(
      async ([, newVersion]) => {
        if (newVersion) await untilAborted(this.#networkStopped, setup.repeat()).catch(() => {});
        publishStatus(newVersion ? 'done' : 'nothing newer');
      },
      (error: unknown) => publishStatus(`failed: ${maskedMessageOf(error)}`.slice(0, LONGEST_STATUS)),
    );
  }

  #pathOf(file: string | undefined): string | undefined {
    const path = file && join(this.#context.dataFolder, FOLDER, file);
    if (path && !fs.existsSync(path)) throw new Rejection(`the data folder has no ${FOLDER}/${file}.`);
    return path;
  }

  /** Allows one check or update at a time for each device. */
  #runExclusively<Result>({ address, device }: ZigbeeNode, action: () => Promise<Result>): Promise<Result> {
    this.#networkStopped.throwIfAborted();
    if (!device.endpoints.some((endpoint) => endpoint.supportsOutputCluster('genOta')))
      throw new Rejection('this device takes no firmware.');
    if (this.#busyAddresses.has(address)) throw new Rejection('this device is already being checked or updated.');
    this.#busyAddresses.add(address);
    return untilAborted(this.#networkStopped, action())
      .catch((error: unknown) => Promise.reject(new Failure(maskedMessageOf(error))))
      .finally(() => this.#busyAddresses.delete(address));
  }
}
