import type { Result } from '../core/commands/command.js';
import type { Description } from '../core/devices/description.js';
import type { Device } from '../core/devices/device.js';
import type { Values } from '../core/devices/feature.js';
import type { Gateway } from '../core/gateway.js';
import type { Log } from '../core/log.js';
import type { Rule } from './formats/rules.js';

export interface Location {
  readonly latitude: number;
  readonly longitude: number;
}

/** What a rule is given to work with. */
export interface RuleContext {
  readonly gateway: Gateway;
  readonly log: Log;
  readonly location: Location | undefined;
  /** What `memory` gave in an earlier run. It comes from a file, so check it. */
  readonly cachedState: unknown;
  publish(values: Values): void;
  /** The behaviour of every rule that runs. */
  others(): Iterable<RuleRunner>;
}

/** One rule at work. It outlives edits to the rule. */
export interface RuleRunner<Own extends Rule = Rule> {
  rule: Own;
  describe(): Pick<Description, 'model' | 'name' | 'features'>;
  /** Called at the start, after every edit, now and then, and when a device that it `watches` has news. */
  act(): void;
  watches?(device: Device): boolean;
  set(values: Values): Promise<Result>;
  stop?(): Promise<void> | void;
  cachedState?(): unknown;
}

const WORST_FIRST: readonly Result['status'][] = ['failed', 'rejected', 'superseded', 'sent', 'confirmed'];

/** Commands go to different devices at once, and to one device in order. The result is the worst of theirs. */
export async function commandAll(
  gateway: Gateway,
  commands: readonly (readonly [id: string, values: Values])[],
): Promise<Result> {
  const turns = new Map<string, Promise<Result>>();
  const results = await Promise.all(
    commands.map(async ([id, values]) => {
      const result = turns.get(id)?.then(() => gateway.set(id, values)) ?? gateway.set(id, values);
      turns.set(id, result);
      return { id, ...(await result) };
    }),
  );
  const status = WORST_FIRST.find((each) => results.some((result) => result.status === each)) ?? 'confirmed';
  const errors = results.flatMap(({ id, error }) => (error ? `${id}: ${error}` : []));
  return errors.length > 0 ? { status, error: errors.slice(0, 5).join(' ') } : { status };
}
