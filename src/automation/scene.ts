import type { Values } from '../core/devices/feature.js';
import type { Result } from '../core/ports/driver.js';
import type { RuleOf } from './formats/rules.js';
import { type Behaviour, commandAll, type Surroundings } from './rule-runner.js';

/** A plain switch over any commands. Its state is what it was last told. */
export class Scene implements Behaviour<RuleOf<'scenes'>> {
  rule: RuleOf<'scenes'>;
  readonly #around: Surroundings;

  constructor(rule: RuleOf<'scenes'>, around: Surroundings) {
    this.rule = rule;
    this.#around = around;
  }

  describe(): ReturnType<Behaviour['describe']> {
    const state = { name: 'state', label: 'State', type: 'switch', writable: true, assumed: true } as const;
    return {
      model: 'Scene',
      name: this.rule.id.replaceAll('_', ' '),
      features: [{ kind: 'switch', channels: [state] }],
    };
  }

  act(): void {
    const { gateway, publish } = this.#around;
    if (!gateway.house.stateOf(gateway.device(this.rule.id)).state) publish({ state: 'OFF' });
  }

  async set({ state = null }: Values): Promise<Result> {
    const steps = state === 'ON' ? this.rule.turn_on : this.rule.turn_off;
    const result = await commandAll(
      this.#around.gateway,
      steps.map(({ device, ...values }) => [device, values]),
    );
    if (!result.error) this.#around.publish({ state });
    return result;
  }
}
