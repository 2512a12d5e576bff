import { pipePair } from './basics.js';

/** The arguments of `stall`, by their description. */
export const STALLS = { 'both ways': {}, 'towards the stick': { toGateway: false } };

/**
 * Stands between a rig and its simulator. While a direction is stalled its bytes wait, as in a socket's buffer. They are
 * delivered when the link heals, unless their connection has been closed.
 */
export class StallingLink {
  #stalled = { toStick: false, toGateway: false };
  #waiting = [];

  constructor(simulator) {
    const attach = simulator.attach.bind(simulator);
    simulator.attach = (gatewayEnd) => {
      const { near, far } = pipePair();
      this.#forward(gatewayEnd, near, 'toStick');
      this.#forward(near, gatewayEnd, 'toGateway');
      attach(far);
    };
  }

  stall({ toStick = true, toGateway = true } = {}) {
    this.#stalled = { toStick, toGateway };
  }

  heal() {
    this.#stalled = { toStick: false, toGateway: false };
    for (const deliver of this.#waiting.splice(0)) deliver();
  }

  #forward(from, to, direction) {
    from.on('close', () => to.destroy());
    from.on('data', (chunk) => {
      const deliver = () => to.destroyed || to.write(chunk);
      if (this.#stalled[direction]) this.#waiting.push(deliver);
      else deliver();
    });
  }
}

/** Starts the rig behind a link that can stall, and lets `ms` pass. */
export async function startBehindLink(rig, ms) {
  const link = new StallingLink(rig.simulator);
  await rig.start();
  await rig.clock.advance(ms);
  return link;
}
