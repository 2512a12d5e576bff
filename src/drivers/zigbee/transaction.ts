import { isDeepStrictEqual } from 'node:util';
import pick from 'ramda/es/pick';
import type { CommandContext, Delivery } from '../../core/commands/command.js';
import type { Values } from '../../core/devices/feature.js';
import { Failure, Rejection } from '../../core/errors.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { SECOND } from '../../core/time/clock.js';
import { type ConverterCall, converterCallsFor } from './converters/calls.js';
import type { DeviceCache } from './device-cache.js';
import { withDeviceErrors } from './devices/errors.js';
import type { ZigbeeNode } from './devices/node.js';
import type { StateReader } from './devices/state-reader.js';
import type { MappedChannel } from './exposes/channel-mapping.js';
import { PUBLISHED } from './exposes/format.js';
import type { FrameTracker } from './stack/frame-tracker.js';

/** A device that sends no acknowledgement has this long to report the new value instead. */
const REPORT_TIMEOUT = 10 * SECOND;

export interface TransactionParts {
  readonly context: PortContext;
  readonly cache: DeviceCache;
  readonly node: ZigbeeNode;
  readonly reader: StateReader;
  readonly frameTracker: FrameTracker;
}

/** One command to one device, and its confirmation. */
export class Transaction {
  readonly #parts: TransactionParts;
  readonly #values: Values;
  /** The commanded channels that have a state. */
  readonly #stateChannels: readonly MappedChannel[];
  /** The state that the converters expect after the command, by their property names. */
  readonly #optimisticState: Record<string, unknown> = {};

  constructor(parts: TransactionParts, values: Values) {
    this.#parts = parts;
    this.#values = values;
    this.#stateChannels = parts.cache
      .channelsOf(parts.node.address)
      .filter(
        ({ channel, expose }) => channel.name in values && expose.access & PUBLISHED && channel.type !== 'action',
      );
  }

  async run(command: CommandContext): Promise<Delivery> {
    const { cache, node, reader, frameTracker } = this.#parts;
    const features = cache.featuresOf(node.address);
    const calls = converterCallsFor(features, this.#values, node.definition?.toZigbee ?? []);
    const matchedBefore = this.#stateMatches();
    const { sent, acknowledged, errorStatus } = await withDeviceErrors(node, () =>
      frameTracker.track(command, async () => {
        for (const call of calls) await this.#callConverter(call);
      }),
    );
    if (errorStatus) throw new Failure(`the device refused it: ${errorStatus}.`);

    // A brightness also switches a lamp on, and a mode may change a setpoint, so the whole feature is read back.
    const affectedChannels = features
      .filter(({ channels }) => channels.some((channel) => this.#stateChannels.includes(channel)))
      .flatMap(({ channels }) => channels);
    const transitionSeconds = Math.max(0, ...calls.map(({ message }) => Number(message.transition ?? 0)));
    reader.readLater(affectedChannels, transitionSeconds * SECOND);
    if (acknowledged >= sent) {
      this.#publishUnreadableValues();
      if (matchedBefore || !this.#stateMatches()) await reader.read(affectedChannels).catch(() => {});
      return sent > 0 ? 'confirmed' : 'sent';
    }
    // A state that already matched does not prove that the command arrived.
    if (matchedBefore) return 'sent';
    return (await this.#waitForMatchingState()) ? 'confirmed' : 'sent';
  }

  async #callConverter({ mappedChannel, converter, key, message }: ConverterCall): Promise<void> {
    const { node } = this.#parts;
    const { endpoint: endpointName, property } = mappedChannel.expose;
    const endpoint = node.endpoint(endpointName);
    if (!endpoint) throw new Rejection(`the device has no endpoint ${endpointName}.`);
    const result = await converter.convertSet?.(endpoint, key, message[key], node.converterMeta(message, endpointName));
    this.#optimisticState[property] = result?.state?.[property] ?? result?.state?.[key];
  }

  /** For a value that cannot be read back, the acknowledgement is the only evidence. */
  #publishUnreadableValues(): void {
    const { node, reader } = this.#parts;
    const properties = this.#stateChannels.filter((each) => !reader.canRead(each)).map(({ expose }) => expose.property);
    node.publish(pick(properties, this.#optimisticState));
  }

  #stateMatches(): boolean {
    const { context, node } = this.#parts;
    const state = context.stateOf(node.address);
    return this.#stateChannels.every(({ channel: { name } }) => isDeepStrictEqual(state[name], this.#values[name]));
  }

  async #waitForMatchingState(): Promise<boolean> {
    if (this.#stateMatches()) return true;
    return this.#parts.node.reports.wait(REPORT_TIMEOUT, () => (this.#stateMatches() ? 'done' : undefined));
  }
}
