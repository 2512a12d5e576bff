import { pipePair } from '../../support/basics.js';

/** Sits between a rig and its simulator, and holds bytes as a stalled socket does. A close discards the held bytes. */
export class StallingLink {
  #stalled: 'both ways' | 'towards the stick' | undefined;
  #held: (() => void)[] = [];

  /** Call it before the rig starts. */
  constructor(simulator) {
    const attach = simulator.attach.bind(simulator);
    simulator.attach = (gatewayEnd) => {
      const { near, far } = pipePair();
      const forward = (to, isStalled) => (chunk) => {
        const write = () => void (to.destroyed || to.write(chunk));
        if (isStalled()) this.#held.push(write);
        else write();
      };
      gatewayEnd.on(
        'data',
        forward(near, () => this.#stalled !== undefined),
      );
      near.on(
        'data',
        forward(gatewayEnd, () => this.#stalled === 'both ways'),
      );
      gatewayEnd.on('close', () => near.destroy());
      attach(far);
    };
  }

  stall(direction: 'both ways' | 'towards the stick' = 'both ways') {
    this.#stalled = direction;
  }

  heal() {
    this.#stalled = undefined;
    for (const write of this.#held.splice(0)) write();
  }
}
