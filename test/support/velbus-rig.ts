import { bytesOf, Framer, hex } from '#dist/drivers/velbus/codec/frame';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { Rig } from './rig.js';

export const bytes = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** A rig with a simulated Velbus interface. The option `bus` lists the modules; the default is the demo's modules. */
export class VelbusRig extends Rig {
  simulate() {
    return new VelbusSimulator(this.clock, this.options.bus);
  }

  get usualPort() {
    return { id: 'cabinet', driver: 'velbus' };
  }

  /** The frames that the gateway has written for the bus. That leaves out the interface status requests. */
  get frames() {
    const frames = this.sent.flatMap(({ line }) => new Framer().take(Buffer.from(line, 'latin1')));
    return frames.filter(({ address, data }) => address !== 0 || data[0] !== 0x0e);
  }

  /** The data of the high-priority frames, which are the commands that change an output. */
  get writes() {
    return this.frames.filter(({ priority }) => priority === 'high').map(({ data }) => hex(data));
  }

  module(address) {
    return this.simulator.modules.find(({ plan }) => plan.address === address);
  }

  idAt(address) {
    return this.gateway.devices.deviceAt(`cabinet/${address}`)?.id;
  }

  /** The gateway receives a frame with this data. */
  async hear(address, data, priority = 'low') {
    this.stick.write(bytesOf({ priority, address, isProbe: false, data: bytes(data) }));
    await this.clock.advance(1);
  }
}
