import type { CommandContext } from '../../../core/commands/command.js';
import type { Description } from '../../../core/devices/description.js';
import type { Channel, Feature, Values } from '../../../core/devices/feature.js';
import { percent } from '../../../core/devices/vocabulary.js';
import { Failure } from '../../../core/errors.js';
import type { PortContext } from '../../../core/ports/port-context.js';
import type { Entry } from '../../../core/schema/schema.js';
import { OUTLET_PREFIX, parseV3Address, v3Address } from '../address.js';
import { type Code, LEVELS, writeV3 } from '../codec/intertechno.js';
import type { Line } from '../codec/line.js';
import type { Connection } from '../connection.js';
import { type EntryOptions, entryOptions } from '../options.js';

const STATE: Channel = { name: 'state', label: 'State', type: 'switch', writable: true, assumed: true };
const SWITCH: Feature = { kind: 'switch', channels: [STATE] };
const DIMMER: Feature = {
  kind: 'light',
  channels: [STATE, { ...percent('brightness', 'Brightness'), writable: true, assumed: true }],
};

function brightnessOf(level: number): number {
  return Math.round((100 * (level + 1)) / LEVELS);
}

function levelOf(brightness: number): number {
  return Math.max(0, Math.round((LEVELS * brightness) / 100) - 1);
}

export function describeOutlet(address: string, { dimmer }: EntryOptions): Description {
  const isSelfLearning = parseV3Address(address) !== undefined;
  return {
    model: isSelfLearning ? 'Self-learning outlet' : 'Outlet',
    manufacturer: 'Intertechno',
    name: `Outlet ${address.replace(/^it\/(v3\/)?/, '')}`,
    features: [isSelfLearning && dimmer ? DIMMER : SWITCH],
  };
}

/** Intertechno outlets. They never answer, so their state is the last code that the gateway or a remote sent. */
export class Outlets {
  readonly #context: PortContext;
  readonly #connection: Connection;
  /** By address, for the outlets in the schema. */
  #options = new Map<string, EntryOptions>();

  constructor(context: PortContext, connection: Connection) {
    this.#context = context;
    this.#connection = connection;
  }

  get hasDevices(): boolean {
    return this.#options.size > 0;
  }

  setEntries(entries: readonly Entry[]): void {
    this.#options = new Map(entries.map((entry) => [entry.address, entryOptions.parse(entry)]));
  }

  async set(address: string, values: Values, command: CommandContext): Promise<void> {
    const state = values.state === 'OFF' || values.brightness === 0 ? 'OFF' : 'ON';
    const level = state === 'ON' && typeof values.brightness === 'number' ? levelOf(values.brightness) : undefined;
    const v3 = parseV3Address(address);
    const symbols = v3 ? writeV3(v3.id, v3.unit, level ?? state) : this.#v1Code(address, state);
    const matchEcho = (line: Line): Line | undefined => (line.kind === 'intertechno' && line.isOwn ? line : undefined);
    this.#context.count('sent');
    const echo = await this.#connection.request(`is${symbols}`, matchEcho, { command });
    if (!echo) throw new Failure('the stick did not say that it sent the code.');
    this.#context.report(address, { state, ...(level !== undefined && { brightness: brightnessOf(level) }) });
  }

  /** Call it with a code from a remote. A code that matches no outlet in the schema goes to the inbox. */
  handleCode(code: Code): void {
    const addresses = [...this.#options.keys()];
    if (code.version === 3) {
      const values = { state: code.state, ...(code.level !== null && { brightness: brightnessOf(code.level) }) };
      const group = code.group ? addresses.filter((address) => parseV3Address(address)?.id === code.id) : [];
      for (const address of group.length > 0 ? group : [v3Address(code.id, code.unit)])
        this.#context.report(address, values);
      return;
    }
    const valuesFor = (address: string): Values | undefined => {
      const state = (['ON', 'OFF'] as const).find((candidate) => this.#v1Code(address, candidate) === code.code);
      return state && { state };
    };
    const matching = addresses.filter((address) => !parseV3Address(address) && valuesFor(address));
    for (const address of matching.length > 0 ? matching : [OUTLET_PREFIX + code.address])
      this.#context.report(address, valuesFor(address) ?? {});
  }

  /** An `on_code` or `off_code` of twelve symbols replaces the address too. */
  #v1Code(address: string, state: 'ON' | 'OFF'): string {
    const { on_code = 'FF', off_code = 'F0' } = this.#options.get(address) ?? {};
    const action = (state === 'ON' ? on_code : off_code).toUpperCase();
    return (address.slice(OUTLET_PREFIX.length) + action).slice(-12);
  }
}
