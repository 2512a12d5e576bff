/** What is known of a device's firmware. It is kept in the device's state, so it survives a restart. */
import type { Channel, Feature, Values } from '../../../core/devices/feature.js';
import { percent } from '../../../core/devices/vocabulary.js';
import type { PortContext } from '../../../core/ports/port-context.js';

const LONGEST_STATUS = 200;
const RUNNING_STATUS = /^(checking|starting|\d+ %)$/;

export const updateStatus: Channel = { name: 'firmware_update', label: 'Firmware update', type: 'text' };

export const updateFeature: Feature = {
  kind: 'update',
  category: 'config',
  channels: [
    updateStatus,
    { name: 'firmware_installed', label: 'Installed version', type: 'text' },
    { name: 'firmware_latest', label: 'Latest version', type: 'text' },
    percent('firmware_progress', 'Update progress'),
  ],
  requests: { check: 'check_firmware', install: 'install_firmware' },
};

export class FirmwareState {
  readonly #context: PortContext;
  readonly #address: string;

  constructor(context: PortContext, address: string) {
    this.#context = context;
    this.#address = address;
  }

  /** The index in which the last check found other firmware. Without `file`, it is the default index. */
  get offer(): { readonly file: string | undefined } | undefined {
    const { firmware_installed, firmware_latest, firmware_index } = this.#values;
    if (!firmware_latest || firmware_latest === firmware_installed) return undefined;
    return { file: typeof firmware_index === 'string' ? firmware_index : undefined };
  }

  get isRunning(): boolean {
    return RUNNING_STATUS.test(String(this.#values.firmware_update));
  }

  get #values(): Values {
    return this.#context.stateOf(this.#address);
  }

  /** `progress` is given while an update runs. */
  setStatus(status: string, progress: number | null = null): void {
    const firmware_update = status.slice(0, LONGEST_STATUS);
    this.#context.infer(this.#address, { firmware_update, firmware_progress: progress });
  }

  setChecked(installed: number, latest: number, file: string | undefined): void {
    this.#context.infer(this.#address, {
      firmware_installed: String(installed),
      firmware_latest: String(latest),
      firmware_index: file ?? null,
    });
  }

  /** The latest version stays unknown until a check. */
  setInstalled(version: number): void {
    const { firmware_latest } = this.#values;
    const isBeyondLatest = typeof firmware_latest === 'string' && version > Number(firmware_latest);
    this.#context.infer(this.#address, {
      firmware_installed: String(version),
      ...(isBeyondLatest && { firmware_latest: String(version) }),
    });
  }
}
