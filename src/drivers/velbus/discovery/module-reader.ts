import { Failure } from '../../../core/errors.js';
import { SECOND } from '../../../core/time/clock.js';
import type { ResponseWaiter } from '../../../core/time/response-waiter.js';
import type { ModuleRecord } from '../cached-state.js';
import { channelsOf, isDaliGateway, memoryOf } from '../catalogue/index.js';
import { type Frame, probe } from '../codec/frame.js';
import { BLOCK_SIZE, readCounterSettings, readModuleName } from '../codec/memory.js';
import { ALL, type Decoded, encode, type Fields } from '../codec/message.js';
import type { DeviceCache, Module } from '../device-cache.js';
import type { SendQueue } from '../send-queue.js';

/** Only a missed reply takes this long. After a reply, the next request is sent at once. */
const REPLY_TIMEOUT_MS = SECOND;
const ATTEMPTS = 2;
const DALI_DEVICES = 64;

/** A report, with the address that sent it. */
export interface ModuleMessage extends Decoded {
  readonly address: number;
}

export interface ModuleReaderParts {
  readonly sendQueue: SendQueue;
  readonly messages: ResponseWaiter<ModuleMessage>;
  readonly cache: DeviceCache;
}

class NoReply extends Failure {}

/**
 * Reads one module's type, names and counter settings into the cache.
 * A setting that gets no reply keeps its cached value.
 */
export class ModuleReader {
  readonly #address: number;
  readonly #parts: ModuleReaderParts;
  #isComplete = true;

  constructor(address: number, parts: ModuleReaderParts) {
    this.#address = address;
    this.#parts = parts;
  }

  /** Resolves to whether the module is present. Set `isTypeKnown` if the module has just reported its type. */
  async read({ isTypeKnown }: { readonly isTypeKnown: boolean }): Promise<boolean> {
    const { cache, sendQueue } = this.#parts;
    sendQueue.throwIfClosed();
    if (!isTypeKnown && !(await this.probe())) return false;
    const module = cache.get(this.#address);
    if (!module) return false;
    const { model } = module;
    if (isDaliGateway(model))
      await this.#readIntoCache(module, async () => ({ fitted: await this.#readDaliChannels(module) }));
    if ('request_name' in model.messages) await this.#readChannelNames(cache.get(this.#address) ?? module);
    if ('read_memory' in model.messages) {
      const map = memoryOf(model, module.build);
      const readBlock = (at: number): Promise<Buffer> => this.#readBlock(module, at);
      await this.#readIntoCache(module, async () => ({ name: await readModuleName(map, readBlock) }));
      await this.#readIntoCache(module, async () => ({ counters: await readCounterSettings(map, readBlock) }));
    }
    cache.update(this.#address, module.type, () => ({ isComplete: this.#isComplete }));
    return true;
  }

  /** Asks only for the module's type. Resolves to whether the module is present. */
  probe(): Promise<boolean> {
    return this.#sendAndWait(probe(this.#address), ({ name }) => (name === 'module_type' ? 'done' : undefined));
  }

  /** Sends a frame, and passes the module's messages to `match`. Resolves to `false` at the timeout. */
  async #sendAndWait(frame: Frame, match: (message: Decoded) => 'done' | 'more' | undefined): Promise<boolean> {
    const { sendQueue, messages } = this.#parts;
    await sendQueue.send(frame, 'discovery');
    sendQueue.throwIfClosed();
    const isDone = await messages.wait(REPLY_TIMEOUT_MS, (message) =>
      message.address === this.#address ? match(message) : undefined,
    );
    // A wait that was ended by a closed link is not a missed reply, so nothing may be cached after it.
    sendQueue.throwIfClosed();
    return isDone;
  }

  async #readIntoCache({ type }: Module, read: () => Promise<Partial<ModuleRecord>>): Promise<void> {
    try {
      const settings = await read();
      this.#parts.cache.update(this.#address, type, () => settings);
    } catch (error) {
      if (!(error instanceof NoReply)) throw error;
      this.#isComplete = false;
    }
  }

  /** Returns the fields of the reply. The field `key` has the same value in the request and in its reply. */
  async #request(
    { model }: Module,
    requestName: string,
    replyName: string,
    key: string,
    value: number,
  ): Promise<Fields> {
    const request = encode(model, this.#address, requestName, { [key]: value });
    let reply: Fields | undefined;
    for (let attempt = 0; attempt < ATTEMPTS && !reply; attempt++) {
      await this.#sendAndWait(request, ({ name, fields }) => {
        if (name !== replyName || fields[key] !== value) return undefined;
        reply = fields;
        return 'done';
      });
    }
    if (!reply) throw new NoReply();
    return reply;
  }

  async #readBlock(module: Module, at: number): Promise<Buffer> {
    const { data } = await this.#request(module, 'read_memory', 'memory', 'at', at);
    const block = Buffer.alloc(BLOCK_SIZE);
    block.writeUInt32BE(Number(data ?? 0xff_ff_ff_ff));
    return block;
  }

  /** Returns the channels that have a DALI device connected. */
  async #readDaliChannels(module: Module): Promise<number[]> {
    const channels: number[] = [];
    for (let channel = 1; channel <= DALI_DEVICES; channel++) {
      const reply = await this.#request(module, 'request_device_type', 'device_type', 'channel', channel);
      if (reply.device_type !== null) channels.push(channel);
    }
    return channels;
  }

  /**
   * Requests all names at once, and then each name that is still missing. A DALI gateway would answer the first
   * request with hundreds of frames, so its names are only requested one by one.
   */
  async #readChannelNames({ model, type, fitted }: Module): Promise<void> {
    const isDali = isDaliGateway(model);
    const channels = isDali
      ? fitted
      : channelsOf(model, 'relay', 'dimmer', 'blind', 'button', 'input', 'alarm', 'temperature', 'analog');
    // A name arrives in three fragments, as the messages name_1 to name_3.
    const fragments = new Map<string, string>();
    const fragmentsOf = (channel: number): (string | undefined)[] =>
      [1, 2, 3].map((index) => fragments.get(`${channel} name_${index}`));
    const hasName = (channel: number): boolean => !fragmentsOf(channel).includes(undefined);
    const requestName = (channel: number | typeof ALL): Promise<boolean> =>
      this.#sendAndWait(encode(model, this.#address, 'request_name', { channel }), ({ name, fields }) => {
        if (!name.startsWith('name_') || typeof fields.text !== 'string') return undefined;
        fragments.set(`${fields.channel} ${name}`, fields.text);
        return (channel === ALL ? channels : [channel]).every(hasName) ? 'done' : 'more';
      });
    if (!isDali && channels.length > 0) await requestName(ALL);
    for (const channel of channels) if (!hasName(channel)) await requestName(channel);
    this.#isComplete &&= channels.every(hasName);
    const names = Object.fromEntries(
      channels.filter(hasName).map((channel) => [channel, fragmentsOf(channel).join('').trim()]),
    );
    this.#parts.cache.update(this.#address, type, (record) => ({ names: { ...record.names, ...names } }));
  }
}
