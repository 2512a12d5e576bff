import type { Duplex } from 'node:stream';
import { type Cancel, type Clock, every, SECOND } from '../../core/time/clock.js';
import { costOf, type Frame, hexOf, readFrame } from '../../drivers/cul/codec/max.js';
import type { Simulator } from '../simulator.js';
import { type MaxPlan, SimulatedMax } from './max-device.js';

const SIGNAL = '32';
/** The six repeats of an outlet's code, and the preamble that wakes a MAX! device. */
const AIR_TIME_MS = { outlet: 300, max: SECOND };
const PING_INTERVAL_MS = 3 * SECOND;

export interface Build {
  readonly version: string;
  readonly letters: string;
  readonly credit: number;
  readonly maxCredit: number;
}

export const BUILDS = {
  nano433: {
    version: '1.26.08 a-culfw Build: 1 (simulated) nanoCUL433 (F-Band: 433MHz)',
    letters: 'ABCeFfGiKLlMNRTtUVWXx',
    credit: 450,
    maxCredit: 900,
  },
  nano868: {
    version: '1.26.08 a-culfw Build: 1 (simulated) nanoCUL868 (F-Band: 868MHz)',
    letters: 'ABCeFfGiKLlMNRTtUVWXxZ',
    credit: 450,
    maxCredit: 900,
  },
  /** The demo's stick, which has enough credit to try many commands. */
  maple868: {
    version: '1.26.08 a-culfw Build: 1 (simulated) MapleCUN (F-Band: 868MHz)',
    letters: 'ABCeFfGiKLlMNRTtUVWXxZ',
    credit: 3600,
    maxCredit: 3600,
  },
} as const satisfies Record<string, Build>;

export const DEMO_MAX: readonly MaxPlan[] = [
  { id: '0A1B2C', kind: 'radiator' },
  { id: '0A1B2D', kind: 'wall' },
  { id: '0A1B2E', kind: 'contact' },
  { id: '0A1B2F', kind: 'button' },
];

/**
 * A stick with a-culfw, and MAX! devices.
 * The first unpaired device asks to be paired, as if its Boost button were held.
 */
export class CulSimulator implements Simulator {
  readonly devices: readonly SimulatedMax[];
  /** The Intertechno codes that the stick has sent, the newest first. */
  readonly codes: string[] = [];
  readonly #clock: Clock;
  readonly #build: Build;
  readonly #timers = new Set<Cancel>();
  #pipe: Duplex | undefined;
  #lastCredit = { credit: 0, at: 0 };
  #reporting = '00';
  #receivesMax = false;

  constructor(clock: Clock, build: Build = BUILDS.maple868, plans: readonly MaxPlan[] = DEMO_MAX) {
    this.#clock = clock;
    this.#build = build;
    this.credit = build.credit;
    this.devices = plans.map((plan) => new SimulatedMax(plan, clock, (frame) => this.#printMaxFrame(frame)));
    this.#timers.add(every(clock, PING_INTERVAL_MS, () => this.devices.find(({ pairedTo }) => !pairedTo)?.ping()));
  }

  get credit(): number {
    return Math.min(
      this.#build.maxCredit,
      Math.floor(this.#lastCredit.credit + (this.#clock.elapsed() - this.#lastCredit.at) / SECOND),
    );
  }

  set credit(credit: number) {
    this.#lastCredit = { credit, at: this.#clock.elapsed() };
  }

  attach(pipe: Duplex): void {
    let rest = '';
    this.#pipe = pipe;
    this.restart();
    pipe.on('data', (chunk: Buffer) => {
      const lines = (rest + chunk.toString('latin1')).split(/[\r\n]/);
      rest = lines.pop()?.slice(-128) ?? '';
      for (const line of lines) if (line) this.#handleCommand(line);
    });
  }

  restart(): void {
    this.#reporting = '00';
    this.#receivesMax = false;
  }

  stop(): void {
    for (const cancel of this.#timers) cancel();
    for (const device of this.devices) device.stop();
  }

  #print(line: string): void {
    if (this.#pipe?.writable) this.#pipe.write(`${line}\r\n`);
  }

  #printMaxFrame(frame: Frame): void {
    if (this.#receivesMax) this.#print(`Z${hexOf(frame)}${this.#reporting === '21' ? SIGNAL : ''}`);
  }

  #after(ms: number, action: () => void): void {
    const cancel = this.#clock.after(ms, () => {
      this.#timers.delete(cancel);
      action();
    });
    this.#timers.add(cancel);
  }

  #handleCommand(line: string): void {
    const { version, letters } = this.#build;
    if (!letters.includes(line.charAt(0))) this.#print(`? (${line} is unknown) Use one of ${[...letters].join(' ')}`);
    else if (line === 'V') this.#print(`V ${version}`);
    else if (line === 'X') this.#print(`${this.#reporting}${String(this.credit).padStart(5)}`);
    else if (line.startsWith('X')) this.#reporting = line.slice(1);
    else if (line === 'Zr' || line === 'Zx') this.#receivesMax = line === 'Zr';
    else if (line.startsWith('Zs')) this.#sendMax(line.slice(2));
    else if (line.startsWith('is')) {
      this.codes.unshift(line.slice(2));
      this.codes.splice(100);
      this.#after(AIR_TIME_MS.outlet, () => this.#print(line));
    }
  }

  #sendMax(digits: string): void {
    const { frame } = readFrame(digits) ?? {};
    if (!frame || this.credit < costOf(frame.payload)) this.#print(frame ? 'LOVF' : 'LENERR');
    else {
      this.credit -= costOf(frame.payload);
      this.#after(AIR_TIME_MS.max, () => {
        for (const device of this.devices) device.receive(frame);
      });
    }
  }
}
