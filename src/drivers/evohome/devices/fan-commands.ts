/** A fan obeys only the remotes that are bound to it, so each command is sent with a remote's id. */
import type { Values } from '../../../core/devices/feature.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { NO_ADDRESS } from '../codec/device-id.js';
import { type Frame, makeFrame } from '../codec/frame.js';
import { FAN_MODES, type Make, numberOfMode } from '../codec/messages/fan-modes.js';
import type { Transaction } from '../transaction.js';
import type { DeviceContext } from './device-kind.js';
import { boostBytes } from './fan-boost.js';
import { writeParameters } from './fan-parameters.js';

export const BYPASS_MODES: Readonly<Record<string, number>> = { auto: 0xff, on: 0xc8, off: 0 };

/** These makes report their mode in 31D9. The other makes put a speed in that byte. */
export function reportsMode(make: Make): boolean {
  return make === 'orcon' || make === 'vasco';
}

let lastSequence = 0;

/** An Itho remote gives each key press the next number. */
export function withNewSequence(frame: Frame): Frame {
  lastSequence = (lastSequence % 255) + 1;
  return { ...frame, sequence: String(lastSequence).padStart(3, '0') };
}

/** The frame of an Itho remote has a sequence number, and no fan address. */
function keyPress(make: Make, remote: string, fan: string, code: string, bytes: readonly number[]): Frame {
  const frame = makeFrame('I', remote, fan, code, Buffer.from([0, ...bytes]));
  if (make !== 'itho') return frame;
  return withNewSequence({ ...frame, dst: remote, addresses: [NO_ADDRESS, NO_ADDRESS, remote] });
}

/** The modes that fit a command, with the best first. */
function candidateModes({ mode, state }: Values, current: Values): unknown[] {
  if (mode !== undefined) return [mode];
  if (state === 'OFF') return ['off'];
  const currentMode = current.state === 'ON' ? [current.mode] : [];
  return [...currentMode, 'auto', 'normal', 'low'];
}

function requestedModeNumber(values: Values, make: Make, current: Values): number | undefined {
  const { mode, state } = values;
  if (mode === undefined && state === undefined) return undefined;
  const candidates = candidateModes(values, current);
  if (state !== undefined && (state === 'OFF') !== (candidates[0] === 'off'))
    throw new Rejection(`the mode ${mode} does not go with the state ${state}.`);
  const number = candidates.map((name) => numberOfMode(make, name)).find((found) => found !== undefined);
  if (number === undefined) throw new Rejection(`a ${make} fan cannot be switched off.`);
  return number;
}

/** Asks the fan whether it is in the mode of a key press. Returns nothing if the fan does not reply. */
async function isInMode(press: Frame, transaction: Transaction): Promise<boolean | undefined> {
  const request = makeFrame('RQ', press.src, press.dst, '31D9', Buffer.alloc(1));
  const reply = await transaction.exchange(request).catch(() => undefined);
  return reply && reply.payload[2] === press.payload[1];
}

/** Returns whether the fan confirmed the mode. A key press has no reply, and not every fan can be asked. */
async function sendMode(press: Frame, make: Make, transaction: Transaction): Promise<boolean> {
  await transaction.exchange(press);
  if (!reportsMode(make)) return false;
  const isConfirmed = await isInMode(press, transaction);
  if (isConfirmed === undefined) return false;
  if (isConfirmed) return true;
  await transaction.exchange(press);
  if (await isInMode(press, transaction)) return true;
  throw new Failure(`the fan answered, but did not change its mode. Is the remote ${press.src} bound to it?`);
}

export async function setFan(
  { address, topology, state }: DeviceContext,
  values: Values,
  transaction: Transaction,
): Promise<'sent' | undefined> {
  const { make, remote } = topology.entry(address);
  if (!make || !remote) throw new Rejection('give the fan a make and a remote in the schema.');
  const { highest } = FAN_MODES[make];
  const writeFrame = (code: string, ...bytes: number[]): Frame =>
    makeFrame('W', remote, address, code, Buffer.from([0, ...bytes]));
  const mode = requestedModeNumber(values, make, state);
  await writeParameters(values, remote, transaction);
  let isConfirmed = true;
  if (mode !== undefined)
    isConfirmed = await sendMode(keyPress(make, remote, address, '22F1', [mode, highest]), make, transaction);
  const boost = boostBytes(make, values);
  if (boost) {
    await transaction.exchange(keyPress(make, remote, address, '22F3', boost));
    isConfirmed = false;
  }
  if (values.bypass !== undefined) {
    const { bypass_mode } = await transaction.send(
      writeFrame('22F7', BYPASS_MODES[String(values.bypass)] ?? 0xff, 0xef),
    );
    if (bypass_mode !== values.bypass) throw new Failure(`the fan answered, but its bypass is ${bypass_mode}.`);
  }
  if (values.reset_filter) {
    await transaction.exchange(writeFrame('10D0', 0xff), 'echo');
    const { percent_remaining } = await transaction.read('10D0');
    if (percent_remaining !== 1) throw new Failure('the fan answered, but has not reset its filter.');
  }
  return isConfirmed ? undefined : 'sent';
}
