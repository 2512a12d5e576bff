import type { Result } from '../core/commands/command.js';
import type { Values } from '../core/devices/feature.js';
import type { RuleOf } from './formats/rules.js';
import type { RuleContext, RuleRunner } from './rule-runner.js';
import { sendCommands } from './send-commands.js';

/** A switch that sends a list of commands. Its state is the last command that succeeded. */
export class Scene implements RuleRunner<RuleOf<'scenes'>> {
  rule: RuleOf<'scenes'>;
  readonly #context: RuleContext;

  constructor(rule: RuleOf<'scenes'>, context: RuleContext) {
    this.rule = rule;
    this.#context = context;
  }

  describe(): ReturnType<RuleRunner['describe']> {
    const state = { name: 'state', label: 'State', type: 'switch', writable: true, assumed: true } as const;
    return {
      model: 'Scene',
      name: this.rule.id.replaceAll('_', ' '),
      features: [{ kind: 'switch', channels: [state] }],
    };
  }

  update(): void {
    const { gateway, publish } = this.#context;
    if (!gateway.devices.stateOf(gateway.device(this.rule.id)).state) publish({ state: 'OFF' });
  }

  async set({ state = null }: Values, signal: AbortSignal): Promise<Result> {
    const steps = state === 'ON' ? this.rule.turn_on : this.rule.turn_off;
    const result = await sendCommands(
      this.#context.gateway,
      steps.map(({ device, ...values }) => ({ device, values })),
      signal,
    );
    if (!result.error) this.#context.publish({ state });
    return result;
  }
}
