/** What the commands of each cluster do to a device. */
import { CLUSTER } from './attributes.js';
import { le } from './bytes.js';

interface Target {
  readonly groups: Set<number>;
  value(cluster: number, id: number): number | undefined;
  change(cluster: number, id: number, value: number): void;
}

/** Gives the payload of its own response, which has the command's id, if it has one. */
type Command = (endpoint: Target, payload: Buffer) => readonly number[] | undefined;

const [HUE_AND_SATURATION, XY, WHITE] = [0, 1, 2];
const LOAD_WATTS = 60;

/** A command that sets some attributes of a cluster, by their ids. */
function sets(cluster: number, valuesOf: (payload: Buffer) => readonly (readonly [number, number])[]): Command {
  return (endpoint, payload) => {
    for (const [id, value] of valuesOf(payload)) endpoint.change(cluster, id, value);
    return undefined;
  };
}

function turn(endpoint: Target, isOn: boolean): undefined {
  endpoint.change(CLUSTER.onOff, 0, Number(isOn));
  endpoint.change(CLUSTER.electrical, 0x50b, isOn ? LOAD_WATTS : 0);
  return undefined;
}

function colour(mode: number, valuesOf: Parameters<typeof sets>[1]): Command {
  return sets(CLUSTER.color, (payload) => [[8, mode], ...valuesOf(payload)]);
}

function membership(verb: 'add' | 'delete'): Command {
  return ({ groups }, payload) => {
    groups[verb](payload.readUInt16LE());
    return [0, ...le(payload.readUInt16LE())];
  };
}

function bolt(state: number): Command {
  return (endpoint) => {
    endpoint.change(CLUSTER.lock, 0, state);
    return [0];
  };
}

const nothing: Command = () => undefined;

/** By cluster, the commands from id 0, or by id. */
export const COMMANDS: Readonly<Record<number, Readonly<Record<number, Command>>>> = {
  [CLUSTER.identify]: { 0: nothing, 64: nothing },
  [CLUSTER.groups]: { 0: membership('add'), 3: membership('delete') },
  [CLUSTER.onOff]: [
    (endpoint) => turn(endpoint, false),
    (endpoint) => turn(endpoint, true),
    (endpoint) => turn(endpoint, !endpoint.value(CLUSTER.onOff, 0)),
  ],
  [CLUSTER.level]: {
    0: sets(CLUSTER.level, ([level = 0]) => [[0, level]]),
    4: (endpoint, [level = 0]) => {
      endpoint.change(CLUSTER.level, 0, Math.max(1, level));
      return turn(endpoint, level > 0);
    },
  },
  [CLUSTER.color]: {
    1: nothing,
    6: colour(HUE_AND_SATURATION, ([hue = 0, saturation = 0]) => [
      [0, hue],
      [1, saturation],
      [0x4000, hue << 8],
    ]),
    7: colour(XY, (payload) => [
      [3, payload.readUInt16LE()],
      [4, payload.readUInt16LE(2)],
    ]),
    10: colour(WHITE, (payload) => [[7, payload.readUInt16LE()]]),
    67: colour(HUE_AND_SATURATION, (payload) => [
      [0, payload.readUInt8(1)],
      [1, payload.readUInt8(2)],
      [0x4000, payload.readUInt16LE()],
    ]),
    68: nothing,
  },
  [CLUSTER.lock]: [bolt(1), bolt(2)],
  [CLUSTER.covering]: {
    0: sets(CLUSTER.covering, () => [[8, 0]]),
    1: sets(CLUSTER.covering, () => [[8, 100]]),
    2: nothing,
    5: sets(CLUSTER.covering, ([percent = 0]) => [[8, percent]]),
  },
  [CLUSTER.zone]: [sets(CLUSTER.zone, () => [[0, 1]])],
  [CLUSTER.warning]: [nothing, nothing],
};
