import { Failure } from '../../../core/errors.js';
import { SECOND } from '../../../core/time/clock.js';
import type { ResponseWaiter } from '../../../core/time/response-waiter.js';
import { channelsOf, memoryOf } from '../catalogue/index.js';
import { probe } from '../codec/frame.js';
import { BLOCK, countersIn, nameIn } from '../codec/memory.js';
import { ALL, type Decoded, encode, type Fields } from '../codec/message.js';
import type { Directory, Module, ModuleRecord } from '../device-cache.js';
import type { Bus } from '../send-queue.js';

/** Only a missed reply costs this long. The next question follows the reply at once. */
const PATIENCE = SECOND;
const DALI_DEVICES = 64;

export interface Heard extends Decoded {
  readonly address: number;
}

class Unanswered extends Failure {}

/** Asks one module what it is, and what it and its channels are called. What goes unanswered stays as it was known. */
export class Interview {
  readonly #address: number;
  readonly #bus: Bus;
  readonly #waiting: ResponseWaiter<Heard>;
  readonly #directory: Directory;
  #isComplete = true;

  constructor(address: number, bus: Bus, waiting: ResponseWaiter<Heard>, directory: Directory) {
    this.#address = address;
    this.#bus = bus;
    this.#waiting = waiting;
    this.#directory = directory;
  }

  /** Says whether the module is there. `hasAnswered` spares the question for one that has just given its type. */
  async run(hasAnswered: boolean): Promise<boolean> {
    if (!hasAnswered) {
      await this.#bus.send(probe(this.#address), 'interview');
      if (
        !(await this.#waiting.wait(PATIENCE, ({ address, name }) =>
          address === this.#address && name === 'module_type' ? 'done' : undefined,
        ))
      )
        return false;
    }
    const module = this.#directory.get(this.#address);
    if (!module) return false;
    const [map, hasMemory] = [memoryOf(module.model, module.build), 'read_memory' in module.model.messages];
    const read = (at: number): Promise<Buffer> => this.#block(module, at);
    if ('device_type' in module.model.messages)
      await this.#learn(module, async () => ({ fitted: await this.#fitted(module) }));
    if ('request_name' in module.model.messages) await this.#names(this.#directory.get(this.#address) ?? module);
    if (hasMemory) await this.#learn(module, async () => ({ name: await nameIn(map, read) }));
    if (hasMemory) await this.#learn(module, async () => ({ counters: await countersIn(map, read) }));
    this.#directory.update(this.#address, module.type, () => ({ isComplete: this.#isComplete }));
    return true;
  }

  async #learn({ type }: Module, ask: () => Promise<Partial<ModuleRecord>>): Promise<void> {
    try {
      const news = await ask();
      this.#directory.update(this.#address, type, () => news);
    } catch (error) {
      if (!(error instanceof Unanswered)) throw error;
      this.#isComplete = false;
    }
  }

  /** Gives the fields of the reply, whose `key` must be that of the question. */
  async #ask({ model }: Module, question: string, reply: string, key: string, value: number): Promise<Fields> {
    let answer: Fields | undefined;
    for (let attempt = 0; attempt < 2 && !answer; attempt++) {
      await this.#bus.send(encode(model, this.#address, question, { [key]: value }), 'interview');
      await this.#waiting.wait(PATIENCE, ({ address, name, fields }) => {
        if (address === this.#address && name === reply && fields[key] === value) answer = fields;
        return answer && 'done';
      });
    }
    if (!answer) throw new Unanswered();
    return answer;
  }

  async #block(module: Module, at: number): Promise<Buffer> {
    const block = Buffer.alloc(BLOCK);
    block.writeUInt32BE(Number((await this.#ask(module, 'read_memory', 'memory', 'at', at)).data ?? 0xff_ff_ff_ff));
    return block;
  }

  async #fitted(module: Module): Promise<number[]> {
    const fitted: number[] = [];
    for (let channel = 1; channel <= DALI_DEVICES; channel++) {
      if ((await this.#ask(module, 'request_device_type', 'device_type', 'channel', channel)).device_type !== null)
        fitted.push(channel);
    }
    return fitted;
  }

  /** All at once, and then one by one for those that are missing. A DALI gateway would send hundreds of frames. */
  async #names({ model, type, fitted }: Module): Promise<void> {
    const isDali = 'device_type' in model.messages;
    const channels = isDali
      ? fitted
      : channelsOf(model, 'relay', 'dimmer', 'blind', 'button', 'input', 'alarm', 'temperature', 'analog');
    const parts = new Map<string, string>();
    const pieces = (channel: number): (string | undefined)[] =>
      [1, 2, 3].map((part) => parts.get(`${channel} name_${part}`));
    const isWhole = (channel: number): boolean => !pieces(channel).includes(undefined);
    const ask = async (channel: number | typeof ALL): Promise<void> => {
      await this.#bus.send(encode(model, this.#address, 'request_name', { channel }), 'interview');
      await this.#waiting.wait(PATIENCE, ({ address, name, fields }) => {
        if (address !== this.#address || !name.startsWith('name_') || typeof fields.text !== 'string') return undefined;
        parts.set(`${fields.channel} ${name}`, fields.text);
        return (channel === ALL ? channels : [channel]).every(isWhole) ? 'done' : 'more';
      });
    };
    if (!isDali && channels.length > 0) await ask(ALL);
    for (const channel of channels) if (!isWhole(channel)) await ask(channel);
    this.#isComplete &&= channels.every(isWhole);
    const names = Object.fromEntries(
      channels.filter(isWhole).map((channel) => [channel, pieces(channel).join('').trim()]),
    );
    this.#directory.update(this.#address, type, (known) => ({ names: { ...known.names, ...names } }));
  }
}
