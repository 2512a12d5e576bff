import { Failure, Rejection } from '../../../core/errors.js';
import { type Clock, SECOND, Timer } from '../../../core/time/clock.js';
import { type ConverterMatch, findConverter } from '../converters/calls.js';
import type { DeviceCache } from '../device-cache.js';
import type { MappedChannel } from '../exposes/channel-mapping.js';
import { READABLE } from '../exposes/format.js';
import { withDeviceErrors } from './errors.js';
import type { ReportedMeasurement } from './measurements.js';
import type { ZigbeeNode } from './node.js';

/** A lamp is still fading, and a motor is still turning, when it acknowledges a command. */
const SETTLE_TIME = 2 * SECOND;

/** The state of a contact or motion sensor (cluster IAS Zone). */
const ZONE_STATUS = { clusterId: 0x0500, attributeId: 0x0002 };

/** Asks one device for its state. The answers arrive as ordinary messages, which the node publishes. */
export class StateReader {
  readonly #node: ZigbeeNode;
  readonly #cache: DeviceCache;
  readonly #delayTimer: Timer;
  readonly #delayedChannels = new Set<MappedChannel>();

  constructor(node: ZigbeeNode, cache: DeviceCache, clock: Clock) {
    this.#node = node;
    this.#cache = cache;
    this.#delayTimer = new Timer(clock);
  }

  stop(): void {
    this.#delayTimer.clear();
  }

  canRead(channel: MappedChannel): boolean {
    return this.#converterFor(channel) !== undefined;
  }

  async refresh(signal: AbortSignal): Promise<void> {
    const countBefore = this.#node.messageCount;
    await this.readAll(signal);
    if (this.#node.messageCount === countBefore)
      throw new Rejection('this model cannot be asked. It reports by itself.');
  }

  async read(channels: readonly MappedChannel[], signal?: AbortSignal): Promise<void> {
    const readProperties = new Set<string>();
    for (const channel of channels) {
      const match = this.#converterFor(channel);
      const { endpoint: endpointName, property } = channel.expose;
      const endpoint = this.#node.endpoint(endpointName);
      if (!match || !endpoint || readProperties.has(property) || signal?.aborted) continue;
      readProperties.add(property);
      const { converter, key } = match;
      const meta = this.#node.converterMeta({ [key]: '' }, endpointName);
      await this.#tryRead(async () => converter.convertGet?.(endpoint, key, meta));
    }
  }

  /** Many converters can decode a value but cannot ask for it, so this also reads every attribute that is reported. */
  async readAll(signal?: AbortSignal): Promise<void> {
    const { address, device } = this.#node;
    await this.read(this.#cache.channelsOf(address), signal);
    for (const endpoint of device.endpoints) {
      const attributes = endpoint.configuredReportings.map(({ cluster, attribute }) => ({
        clusterId: cluster.ID,
        attributeId: attribute.ID,
      }));
      if (endpoint.supportsInputCluster(ZONE_STATUS.clusterId)) attributes.push(ZONE_STATUS);
      for (const { clusterId, attributeId } of attributes) {
        if (signal?.aborted) return;
        await this.#tryRead(() => endpoint.read(clusterId, [attributeId], { sendPolicy: 'immediate' }));
      }
    }
  }

  /** It never waits for a sleeping device to wake. */
  async readMeasurements(measurements: readonly ReportedMeasurement[]): Promise<void> {
    for (const { endpoint, reporting } of measurements) {
      const { cluster, attribute } = reporting;
      const options = { sendPolicy: 'immediate', manufacturerCode: attribute.manufacturerCode } as const;
      await this.#tryRead(() => endpoint.read(cluster.ID, [attribute.ID], options));
    }
  }

  /** Reads the channels once the device has settled, because it may not report its final state. */
  readLater(channels: readonly MappedChannel[], transitionMs = 0): void {
    if (this.#node.isStopped) return;
    for (const channel of channels) this.#delayedChannels.add(channel);
    this.#delayTimer.set(transitionMs + SETTLE_TIME, () => {
      const dueChannels = [...this.#delayedChannels];
      this.#delayedChannels.clear();
      if (!this.#node.isOffline) this.read(dueChannels).catch(() => {});
    });
  }

  #converterFor({ expose }: MappedChannel): ConverterMatch | undefined {
    if (!(expose.access & READABLE)) return undefined;
    const match = findConverter(this.#node.definition?.toZigbee ?? [], expose);
    return match?.converter.convertGet ? match : undefined;
  }

  /** Throws only if the device does not answer. If it lacks one attribute, the others can still be read. */
  async #tryRead(read: () => Promise<unknown>): Promise<void> {
    await withDeviceErrors(this.#node, read).catch((error: unknown) => {
      if (error instanceof Failure) throw error;
    });
  }
}
