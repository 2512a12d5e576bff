import fs from 'node:fs';
import { join } from 'node:path';
import type { Events } from 'zigbee-herdsman';
import { getOtaFirmware, parseOtaImage, Zcl } from 'zigbee-herdsman';
import { Failure, Rejection } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import type { Peer } from '../device-router.js';
import type { Node } from '../devices/node.js';
import { reasonOf } from '../stack/logging.js';

const FOLDER = 'firmware';
/** Gentle enough to leave the network usable. */
const PACE = { requestTimeout: 150_000, responseDelay: 250, baseSize: 50 };

function metasOf({ definition }: Node): object {
  return typeof definition?.ota === 'object' ? definition.ota : {};
}

/** Firmware updates. Nothing is fetched, or offered to a device, unless a request asks for it. */
export class Firmware {
  readonly #context: PortContext;
  readonly #busy = new Set<string>();

  constructor(context: PortContext) {
    this.#context = context;
  }

  /** Devices ask by themselves, and some keep asking until they are answered. */
  hear({ type, device, endpoint, meta }: Events.MessagePayload): void {
    if (type !== 'commandQueryNextImageRequest' || this.#busy.has(device.ieeeAddr)) return;
    const none = { status: Zcl.Status.NO_IMAGE_AVAILABLE };
    endpoint
      .commandResponse('genOta', 'queryNextImageResponse', none, undefined, meta.zclTransactionSequenceNumber)
      .catch(() => {});
  }

  async check({ node }: Peer, file: string | undefined): Promise<object> {
    if (file && !file.endsWith('.json')) throw new Rejection('a check takes an index, whose name ends in .json.');
    const url = this.#pathOf(file);
    const { available, current, availableMeta } = await this.#alone(node, () =>
      node.device.checkOta({ url }, undefined, metasOf(node)),
    );
    return { available, installed: current.fileVersion, latest: availableMeta?.fileVersion ?? null };
  }

  /** It may take an hour, so this returns once it has begun. The channel `firmware_update` tells the rest. */
  async update({ node, setup }: Peer, file: string | undefined): Promise<object> {
    const url = this.#pathOf(file);
    // The stack would only log a file that it cannot read.
    if (url && !url.endsWith('.json'))
      await getOtaFirmware(url, undefined)
        .then(parseOtaImage)
        .catch(() => Promise.reject(new Rejection(`${file} is no Zigbee firmware image.`)));
    const show = (firmware_update: string): void => this.#context.infer(node.address, { firmware_update });
    const updating = this.#alone(node, () =>
      node.device.updateOta(
        { url },
        undefined,
        undefined,
        metasOf(node),
        (percent) => show(`${Math.floor(percent)} %`),
        { ...PACE },
      ),
    );
    show('starting');
    updating.then(
      async ([, to]) => {
        if (to) setup.reset();
        if (to) await setup.run(true);
        show(to ? 'done' : 'nothing newer');
      },
      (error: unknown) => show(`failed: ${reasonOf(error)}`.slice(0, 200)),
    );
    return { status: 'started' };
  }

  #pathOf(file: string | undefined): string | undefined {
    const path = file && join(this.#context.dataFolder, FOLDER, file);
    if (path && !fs.existsSync(path)) throw new Rejection(`the data folder has no ${FOLDER}/${file}.`);
    return path;
  }

  #alone<Result>({ address, device }: Node, act: () => Promise<Result>): Promise<Result> {
    if (!device.endpoints.some((endpoint) => endpoint.supportsOutputCluster('genOta')))
      throw new Rejection('this device takes no firmware.');
    if (this.#busy.has(address)) throw new Rejection('this device is already being checked or updated.');
    this.#busy.add(address);
    return act()
      .catch((error: unknown) => Promise.reject(new Failure(reasonOf(error))))
      .finally(() => this.#busy.delete(address));
  }
}
