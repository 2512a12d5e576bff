/** What the commands of each cluster do to a device. */
import { CLUSTER } from './attributes.js';
import { littleEndian } from './bytes.js';
import { ON_WITH_TIMED_OFF, type OnOffServer } from './on-off.js';

interface Endpoint {
  readonly groups: Set<number>;
  readonly onOff: OnOffServer;
  change(cluster: number, id: number, value: number): void;
}

/** Returns the payload of the response if the command has a specific response. That response has the command's id. */
type Command = (endpoint: Endpoint, payload: Buffer) => readonly number[] | undefined;

const COLOR_MODE = { hueAndSaturation: 0, xy: 1, temperature: 2 };

/** A command that sets some attributes of a cluster, by their ids. */
function setAttributes(
  cluster: number,
  valuesOf: (payload: Buffer) => readonly (readonly [number, number])[],
): Command {
  return (endpoint, payload) => {
    for (const [id, value] of valuesOf(payload)) endpoint.change(cluster, id, value);
    return undefined;
  };
}

function setColor(mode: number, valuesOf: Parameters<typeof setAttributes>[1]): Command {
  return setAttributes(CLUSTER.color, (payload) => [[8, mode], ...valuesOf(payload)]);
}

function changeMembership(action: 'add' | 'delete'): Command {
  return ({ groups }, payload) => {
    groups[action](payload.readUInt16LE());
    return [0, ...littleEndian(payload.readUInt16LE())];
  };
}

function setLockState(state: number): Command {
  return (endpoint) => {
    endpoint.change(CLUSTER.lock, 0, state);
    return [0];
  };
}

const ignore: Command = () => undefined;

/** By cluster, and then by command id. */
export const CLUSTER_COMMANDS: Readonly<Record<number, Readonly<Record<number, Command>>>> = {
  [CLUSTER.identify]: { 0: ignore, 64: ignore },
  [CLUSTER.groups]: { 0: changeMembership('add'), 3: changeMembership('delete') },
  [CLUSTER.onOff]: {
    0: ({ onOff }) => onOff.switch(false),
    1: ({ onOff }) => onOff.switch(true),
    2: ({ onOff }) => onOff.switch(!onOff.isOn),
    [ON_WITH_TIMED_OFF]: ({ onOff }, payload) =>
      onOff.switchOnWithTimedOff(payload.readUInt8(), payload.readUInt16LE(1), payload.readUInt16LE(3)),
  },
  [CLUSTER.level]: {
    0: setAttributes(CLUSTER.level, ([level = 0]) => [[0, level]]),
    4: (endpoint, [level = 0]) => {
      endpoint.change(CLUSTER.level, 0, Math.max(1, level));
      return endpoint.onOff.switch(level > 0);
    },
  },
  [CLUSTER.color]: {
    1: ignore,
    6: setColor(COLOR_MODE.hueAndSaturation, ([hue = 0, saturation = 0]) => [
      [0, hue],
      [1, saturation],
      [0x4000, hue << 8],
    ]),
    7: setColor(COLOR_MODE.xy, (payload) => [
      [3, payload.readUInt16LE()],
      [4, payload.readUInt16LE(2)],
    ]),
    10: setColor(COLOR_MODE.temperature, (payload) => [[7, payload.readUInt16LE()]]),
    67: setColor(COLOR_MODE.hueAndSaturation, (payload) => [
      [0, payload.readUInt8(1)],
      [1, payload.readUInt8(2)],
      [0x4000, payload.readUInt16LE()],
    ]),
    68: ignore,
  },
  [CLUSTER.lock]: [setLockState(1), setLockState(2)],
  [CLUSTER.covering]: {
    0: setAttributes(CLUSTER.covering, () => [[8, 0]]),
    1: setAttributes(CLUSTER.covering, () => [[8, 100]]),
    2: ignore,
    5: setAttributes(CLUSTER.covering, ([percent = 0]) => [[8, percent]]),
  },
  [CLUSTER.zone]: [setAttributes(CLUSTER.zone, () => [[0, 1]])],
  [CLUSTER.warning]: [ignore, ignore],
};
