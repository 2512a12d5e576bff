/** The gateway with one fan, whose entry is called `fan`. */
import { HOUSE, Rig, schemaOf } from './rig.js';

export const FAN = '32:100080';
export const REMOTE = '37:100081';

export class FanRig extends Rig {
  /** `plan` changes the simulated fan, `entry` has the fan's options, and `devices` has further entries. */
  static openWith(
    t,
    { make = 'orcon', plan = {}, entry = `make: ${make}, remote: ${REMOTE}`, devices = {}, ...rest } = {},
  ) {
    return FanRig.open(t, {
      houses: [{ ...HOUSE, fan: { id: FAN, remote: REMOTE, make, ...plan } }],
      schema: schemaOf({ fan: `${FAN}, ${entry}`, ...devices }),
      ...rest,
    });
  }

  get fan() {
    return this.simulator.fans[0];
  }

  channel(id, name) {
    return this.gateway.device(id).channels.find((channel) => channel.name === name);
  }

  /** The frames with this code that the gateway has sent. */
  framesOf(code) {
    return this.sent.map(({ line }) => line.trim()).filter((line) => line.includes(` ${code} `));
  }

  payloadsOf(code) {
    return this.framesOf(code).map((line) => line.split(' ').at(-1));
  }
}
