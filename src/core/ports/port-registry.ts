import { isDeepStrictEqual } from 'node:util';
import type { PortConfig } from './port-config.js';
import type { PortRunner } from './port-runner.js';

/** By port id. */
export interface CachedPorts {
  /** What each driver keeps. */
  readonly ports: Record<string, unknown>;
  /** The name of the driver that each port last had. */
  readonly drivers: Record<string, string>;
}

function isSamePort(one: PortConfig, other: PortConfig): boolean {
  if (one.driver?.name !== other.driver?.name) return false;
  return one.settings ? isDeepStrictEqual(one.settings, other.settings) : !other.settings && one.fault === other.fault;
}

/** Holds a runner for each port. When the list of ports changes, it replaces only the runners that differ. */
export class PortRegistry {
  readonly #createRunner: (config: PortConfig, cachedState: unknown) => PortRunner;
  /** It also has the ports that were removed, so that a port that returns knows its devices at once. */
  readonly #cached: Map<string, { readonly driver: string | undefined; readonly state: unknown }>;
  #runners: ReadonlyMap<string, PortRunner> = new Map();
  /** Present while replaced or removed ports are stopping. */
  #stopping: Promise<unknown> | undefined;

  constructor(cached: CachedPorts, createRunner: (config: PortConfig, cachedState: unknown) => PortRunner) {
    const drivers = new Map(Object.entries(cached.drivers));
    const states = new Map(Object.entries(cached.ports));
    const ids = [...drivers.keys(), ...states.keys()];
    this.#cached = new Map(ids.map((id) => [id, { driver: drivers.get(id), state: states.get(id) }]));
    this.#createRunner = createRunner;
  }

  /** By id, in the order of the settings. */
  get runners(): ReadonlyMap<string, PortRunner> {
    return this.#runners;
  }

  /** The runners that `update` would stop. */
  outdatedBy(configs: readonly PortConfig[]): PortRunner[] {
    const isKept = (runner: PortRunner): boolean =>
      configs.some((config) => config.id === runner.id && isSamePort(config, runner.config));
    return [...this.#runners.values()].filter((runner) => !isKept(runner));
  }

  /**
   * The new runners take their place at once, and the old runners begin to stop. Call `startNew` afterwards.
   * Returns the ids of the ports that were added, replaced or removed.
   */
  update(configs: readonly PortConfig[]): string[] {
    const before = this.#runners;
    const outdated = this.outdatedBy(configs);
    for (const runner of outdated) this.#cacheStateOf(runner);
    const runnerFor = (config: PortConfig): PortRunner => {
      const runner = before.get(config.id);
      return runner && !outdated.includes(runner) ? runner : this.#createRunner(config, this.#cachedStateFor(config));
    };
    this.#runners = new Map(configs.map((config) => [config.id, runnerFor(config)]));
    if (outdated.length > 0) {
      const stops = outdated.map((runner) => runner.stop('its settings have changed.'));
      const stopping = Promise.all([this.#stopping, ...stops]).then(() => {
        if (this.#stopping === stopping) this.#stopping = undefined;
      });
      this.#stopping = stopping;
    }
    const added = [...this.#runners.keys()].filter((id) => !before.has(id));
    return [...added, ...outdated.map(({ id }) => id)];
  }

  /** A new port may use the stick of an old port, so the new ports start after the old ports have stopped. */
  startNew(): void {
    if (this.#stopping) void this.#stopping.then(() => this.startNew());
    else for (const runner of this.#runners.values()) runner.start();
  }

  async stop(reason: string): Promise<void> {
    await Promise.all([this.#stopping, ...[...this.#runners.values()].map((runner) => runner.stop(reason))]);
  }

  cachedState(): CachedPorts {
    for (const runner of this.#runners.values()) this.#cacheStateOf(runner);
    const cached = [...this.#cached];
    return {
      ports: Object.fromEntries(cached.map(([id, { state }]) => [id, state])),
      drivers: Object.fromEntries(cached.flatMap(([id, { driver }]) => (driver ? [[id, driver]] : []))),
    };
  }

  #cacheStateOf(runner: PortRunner): void {
    const { driver } = runner.config;
    if (driver) this.#cached.set(runner.id, { driver: driver.name, state: runner.cachedState() });
  }

  /** A driver never gets what another driver kept. Release 0.1.0 did not record the driver. */
  #cachedStateFor({ id, driver }: PortConfig): unknown {
    const cached = this.#cached.get(id);
    const isSameDriver = cached?.driver === undefined || cached.driver === driver?.name;
    return isSameDriver ? cached?.state : undefined;
  }
}
