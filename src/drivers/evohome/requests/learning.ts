/** The request `learn`, which records the frame of one key of a remote. */
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { SECOND } from '../../../core/time/clock.js';
import { formatFrame } from '../codec/frame.js';
import { MAX_COMMANDS } from '../command-option.js';
import { isFan, takesStoredCommands } from '../devices/index.js';
import { refuseForeignDevices } from '../own-devices.js';
import type { RequestParts } from './request-parts.js';

const LISTEN_MS = 45 * SECOND;

function remoteOf(parts: RequestParts, address: string): string {
  const device = parts.deviceAt(address);
  if (!takesStoredCommands(device)) throw new Rejection('only a remote, or a fan with a remote, can learn a command.');
  const remote = parts.topology.entry(address).remote ?? (isFan(device) ? undefined : address);
  if (!remote) throw new Rejection('give the fan a remote in the schema, or give the id of the remote itself.');
  return remote;
}

/** `address` is a remote, or a fan whose remote is to be heard. A command with the same name is replaced. */
export async function learn(
  parts: RequestParts,
  address: string,
  givenName: string,
  command: CommandContext,
): Promise<object> {
  const remote = remoteOf(parts, address);
  const names = Object.keys(parts.topology.entry(address).commands ?? {});
  const name = names.find((each) => each.toLowerCase() === givenName.toLowerCase()) ?? givenName;
  if (names.length >= MAX_COMMANDS && !names.includes(name))
    throw new Rejection(`${address} already has ${MAX_COMMANDS} commands. Remove one from the schema first.`);
  const press = await parts.keyPresses.next(remote, LISTEN_MS);
  if (command.signal.aborted) throw new Failure('the request was withdrawn.');
  if (!press)
    throw new Failure(`no key of ${remote} was heard in ${LISTEN_MS / SECOND} s. Ask again, and press the key.`);
  refuseForeignDevices(press, parts.topology);
  const frame = formatFrame(press).trim();
  await parts.context.saveOptions(address, { commands: { [name]: frame } });
  return { name, frame };
}
