/** The channel `send`, which sends a frame from the entry's `commands`. */
import type { Feature } from '../../../core/devices/feature.js';
import { choice } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import type { Frame } from '../codec/frame.js';
import { readStoredFrame } from '../command-option.js';
import { refuseForeignDevices } from '../own-devices.js';
import type { DeviceContext, DeviceKind } from './device-kind.js';
import { withNewSequence } from './fan-commands.js';

function sendFeatures({ address, topology }: DeviceContext): Feature[] {
  const names = Object.keys(topology.entry(address).commands ?? {});
  if (names.length === 0) return [];
  return [{ kind: 'setting', channels: [{ ...choice('send', 'Send', names), isWriteOnly: true }] }];
}

function storedFrame({ address, topology }: DeviceContext, name: string): Frame {
  const frame = readStoredFrame(topology.entry(address).commands?.[name] ?? '');
  if (typeof frame === 'string') throw new Rejection(`the command ${name} is no longer in the schema.`);
  refuseForeignDevices(frame, topology);
  return frame.sequence === undefined ? frame : withNewSequence(frame);
}

/** The same kind of device, which also has `send` if its entry has commands. */
export function withStoredCommands(kind: DeviceKind): DeviceKind {
  return {
    ...kind,
    describe(device) {
      const description = kind.describe(device);
      return { ...description, features: [...description.features, ...sendFeatures(device)] };
    },
    async set(device, { send, ...values }, transaction) {
      const frame = send === undefined ? undefined : storedFrame(device, String(send));
      const delivery = Object.keys(values).length > 0 ? await kind.set?.(device, values, transaction) : undefined;
      if (!frame) return delivery;
      // The gateway does not know what a stored frame should do, so no reply can confirm it.
      await transaction.exchange(frame, 'echo');
      return 'sent';
    },
  };
}
