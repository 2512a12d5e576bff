import {
  type Channel,
  config,
  type Feature,
  rarelyUsed,
  type Value,
  type Values,
} from '../../../core/devices/feature.js';
import type { Fields } from '../codec/values.js';
import type { Transaction } from '../transaction.js';
import { numberOf, scalarOf } from './conversions.js';

/** Settings that are sent together in one message. A command may change any of them, and the others keep their values. */
export class SettingsGroup {
  readonly features: readonly Feature[];
  readonly #code: string;
  readonly #channels: readonly (readonly [field: string, channel: Channel])[];

  constructor(code: string, channelsByField: Readonly<Record<string, Channel>>) {
    this.features = Object.values(channelsByField).map(config).map(rarelyUsed);
    this.#code = code;
    this.#channels = Object.entries(channelsByField);
  }

  readonly read = (fields: Fields): Values => {
    const values: Record<string, Value> = {};
    for (const [field, { name, type }] of this.#channels)
      values[name] = type === 'number' ? numberOf(fields[field]) : scalarOf(fields[field]);
    return values;
  };

  async write(values: Values, transaction: Transaction): Promise<void> {
    const changes = this.#channels
      .filter(([_field, { name }]) => name in values)
      .map(([field, { name }]) => [field, values[name]]);
    if (changes.length > 0) await transaction.update(this.#code, Object.fromEntries(changes));
  }
}
