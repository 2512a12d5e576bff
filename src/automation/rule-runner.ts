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

export interface RuleContext {
  readonly gateway: Gateway;
  readonly log: Log;
  /** The last result of `RuleRunner.cachedState` in an earlier run. It comes from a file, so validate it. */
  readonly cachedState: unknown;
  location(): Location | undefined;
  /** Sets values of the rule's own device. */
  publish(values: Values): void;
  allRunners(): Iterable<RuleRunner>;
}

/** Runs one rule. When the rule is edited, the runner stays and gets the new `rule`. */
export interface RuleRunner<Own extends Rule = Rule> {
  rule: Own;
  describe(): Pick<Description, 'model' | 'name' | 'features'>;
  /** Called at the start, after every edit, every few seconds, and when a device that it `watches` changes. */
  update(): void;
  watches?(device: Device): boolean;
  /** The ids of the devices that it holds with `Leases`. A device that no rule lists is released. */
  outputs?(): readonly string[];
  /** `signal` aborts when the command is withdrawn. */
  set(values: Values, signal: AbortSignal): Promise<Result>;
  stop?(): void;
  cachedState?(): unknown;
}
