import type { CommandContext } from '../../../core/commands/command.js';
import type { Description } from '../../../core/devices/description.js';
import type { Channel, Feature, Values } from '../../../core/devices/feature.js';
import { percent } from '../../../core/devices/vocabulary.js';
import { Failure } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import { type Code, LEVELS, writeV3 } from '../codec/intertechno.js';
import type { Stick } from '../connection.js';
import { type EntryOptions, v3Address } from '../options.js';

const STATE: Channel = { name: 'state', label: 'State', type: 'switch', writable: true, assumed: true };
const SWITCH: Feature = { kind: 'switch', channels: [STATE] };
const DIMMER: Feature = {
  kind: 'light',
  channels: [STATE, { ...percent('brightness', 'Brightness'), writable: true, assumed: true }],
};

function v3Of(address: string): number[] | undefined {
  return address.startsWith('it/v3/') ? address.split('/').slice(2).map(Number) : undefined;
}

function brightnessOf(level: number): number {
  return Math.round((100 * (level + 1)) / LEVELS);
}

export function describeOutlet(address: string, { dimmer }: EntryOptions): Description {
  return {
    model: v3Of(address) ? 'Self-learning outlet' : 'Outlet',
    manufacturer: 'Intertechno',
    name: `Outlet ${address.replace(/^it\/(v3\/)?/, '')}`,
    features: [v3Of(address) && dimmer ? DIMMER : SWITCH],
  };
}

/** Intertechno outlets. They never answer, so their state is what was last sent, or heard from a remote. */
export class Outlets {
  entries: ReadonlyMap<string, EntryOptions> = new Map();
  readonly #context: PortContext;
  readonly #stick: Stick;

  constructor(context: PortContext, stick: Stick) {
    this.#context = context;
    this.#stick = stick;
  }

  async set(address: string, { state, brightness }: Values, command: CommandContext): Promise<void> {
    const word = state === 'OFF' || brightness === 0 ? 'OFF' : 'ON';
    const level =
      word === 'ON' && typeof brightness === 'number'
        ? Math.max(0, Math.round((LEVELS * brightness) / 100) - 1)
        : undefined;
    const [id, unit = 0] = v3Of(address) ?? [];
    const symbols = id === undefined ? this.#codeOf(address, word) : writeV3(id, unit, level ?? word);
    this.#context.count('sent');
    const echo = await this.#stick.ask(
      `is${symbols}`,
      (line) => (line.kind === 'intertechno' && line.isOwn) || undefined,
      undefined,
      command,
    );
    if (!echo) throw new Failure('the stick did not say that it sent the code.');
    this.#context.report(address, { state: word, ...(level !== undefined && { brightness: brightnessOf(level) }) });
  }

  hear(code: Code): void {
    if (code.version === 3) {
      const values = { state: code.state, ...(code.level !== null && { brightness: brightnessOf(code.level) }) };
      const group = code.group ? [...this.entries.keys()].filter((address) => v3Of(address)?.[0] === code.id) : [];
      for (const address of group.length > 0 ? group : [v3Address(code.id, code.unit)])
        this.#context.report(address, values);
      return;
    }
    const meaning = (address: string): Values | undefined => {
      const state = (['ON', 'OFF'] as const).find((word) => this.#codeOf(address, word) === code.code);
      return state && { state };
    };
    const ours = [...this.entries.keys()].filter((address) => !v3Of(address) && meaning(address));
    for (const address of ours.length > 0 ? ours : [`it/${code.address}`])
      this.#context.report(address, meaning(address) ?? {});
  }

  #codeOf(address: string, word: 'ON' | 'OFF'): string {
    const { on_code = 'FF', off_code = 'F0' } = this.entries.get(address) ?? {};
    return (address.slice(3) + (word === 'ON' ? on_code : off_code).toUpperCase()).slice(-12);
  }
}
