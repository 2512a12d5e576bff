import type { PortContext } from '../../core/ports/port-context.js';
import { ResponseWaiter } from '../../core/time/response-waiter.js';
import { hex } from './codec/frame.js';
import type { Message } from './codec/payload.js';
import type { DeviceContext } from './devices/device-kind.js';
import { hasKeys } from './devices/index.js';
import { isKeyPress, keyEventOf } from './devices/remote-keys.js';
import type { Topology } from './topology/topology.js';

/** A remote repeats a frame up to five times, and tries an unanswered one again after about a second. */
const REPEAT_WITHIN_MS = 1500;

interface LastFrame {
  readonly content: string;
  readonly at: number;
  readonly isEcho: boolean;
}

/** Turns the frames of the port's remotes into key presses: one for a frame and its repeats, and none for an echo. */
export class KeyPresses {
  readonly #context: PortContext;
  readonly #topology: Topology;
  readonly #deviceAt: (address: string) => DeviceContext;
  readonly #waiter: ResponseWaiter<Message>;
  /** By remote. */
  readonly #lastFrames = new Map<string, LastFrame>();

  constructor(context: PortContext, topology: Topology, deviceAt: (address: string) => DeviceContext) {
    this.#context = context;
    this.#topology = topology;
    this.#deviceAt = deviceAt;
    this.#waiter = new ResponseWaiter(context.clock);
  }

  /** Call it after the state has been updated, because a device's first press is what shows it to be a remote. */
  receive(message: Message, isEcho: boolean): void {
    if (!isKeyPress(message)) return;
    const { src } = message;
    const isInSchema = this.#topology.isInSchema(src);
    if (!isInSchema && this.#topology.membershipOf(src)?.role !== 'remote') return;
    if (!this.#isNewPress(message, isEcho)) return;
    this.#waiter.notify(message);
    if (!isInSchema || !hasKeys(this.#deviceAt(src))) return;
    // An air sensor gets its channel with its first press, because most sensors have no keys.
    if (!this.#context.stateOf(src).has_keys) {
      this.#context.report(src, { has_keys: true });
      this.#context.redescribe();
    }
    const { type, details } = keyEventOf(message, this.#topology);
    this.#context.emit(src, 'action', type, details);
  }

  /** Returns the next key press of this remote, or nothing at the timeout or when the port stops. */
  async next(remote: string, timeoutMs: number): Promise<Message | undefined> {
    let press: Message | undefined;
    await this.#waiter.wait(timeoutMs, (message) => {
      if (message.src === remote) press = message;
      return press && 'done';
    });
    return press;
  }

  stop(): void {
    this.#waiter.endAll();
  }

  #isNewPress({ src, sequence, code, payload, signal }: Message, isAwaitedEcho: boolean): boolean {
    const content = `${sequence} ${code} ${hex(payload)}`;
    const now = this.#context.clock.elapsed();
    const last = this.#lastFrames.get(src);
    const isRepeat = last?.content === content && now - last.at < REPEAT_WITHIN_MS;
    // If a frame was sent twice, both echoes can arrive together. An echo has no signal.
    const isEcho = isAwaitedEcho || (isRepeat && last.isEcho && signal === undefined);
    this.#lastFrames.set(src, { content, at: now, isEcho });
    return !isEcho && (!isRepeat || last.isEcho);
  }
}
