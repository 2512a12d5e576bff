import { type Channel, config, type Feature, type Values } from '../../../core/devices/feature.js';
import type { Fields } from '../codec/values.js';
import type { Transaction } from '../transaction.js';
import { numberOf, scalarOf } from './device-kind.js';

/** Settings that travel together in one message, of which a command may change any few. */
export class SettingsGroup {
  readonly features: readonly Feature[];
  readonly #code: string;
  readonly #pairs: readonly (readonly [field: string, channel: Channel])[];

  /** `channels` has the channel of each field. */
  constructor(code: string, channels: Readonly<Record<string, Channel>>) {
    this.features = Object.values(channels).map(config);
    this.#code = code;
    this.#pairs = Object.entries(channels);
  }

  readonly read = (fields: Fields): Values =>
    Object.fromEntries(
      this.#pairs.map(([field, { name, type }]) => [name, (type === 'number' ? numberOf : scalarOf)(fields[field])]),
    );

  async write(values: Values, transaction: Transaction): Promise<void> {
    const changes = this.#pairs
      .filter(([, { name }]) => name in values)
      .map(([field, { name }]) => [field, values[name]]);
    if (changes.length > 0) await transaction.update(this.#code, Object.fromEntries(changes));
  }
}
