/** Binds a made-up remote, or a faked CO2 or humidity sensor, to a fan. */
import type { CommandContext } from '../../../core/commands/command.js';
import { Failure, Rejection } from '../../../core/errors.js';
import { BROADCAST_ADDRESS } from '../codec/device-id.js';
import { hex, makeFrame } from '../codec/frame.js';
import type { Make } from '../codec/messages/fan-modes.js';
import { isFan } from '../devices/index.js';
import { readRequest } from '../radio/read-request.js';
import { offer } from './binding-offer.js';
import type { RequestParts } from './request-parts.js';

export type FanAccessory = 'remote' | 'co2' | 'humidity';

/** In a 10E0 payload, the bytes before the description. */
const DEVICE_INFO_HEADER = 18;

/** By make, that header from one of its own remotes or sensors. Byte 7 is the manufacturer code. */
const CAPTURED_HEADERS: Readonly<Record<Make, string>> = {
  itho: '0000010028090101FEFFFFFFFFFF140107E5',
  orcon: '000001C894030167FFFFFFFFFFFF1B0807E4',
  nuaire: '000001C85A01016CFFFFFFFFFFFF010607E0',
  vasco: '000001C8400F0166FFFFFFFFFFFF0E0207E3',
  climarad: '000001C8410D0165FFFFFFFFFFFF0D0407DF',
};

/** The indexes and codes that the make's own devices offer. */
function offeredItems(accessory: FanAccessory, make: Make | undefined): string[] {
  if (accessory === 'remote') return make === 'nuaire' ? ['0022F1'] : ['0022F1', '0022F3'];
  if (accessory === 'humidity' || make === 'nuaire') return ['0031E0'];
  return make === 'orcon' ? ['0031E0', '0131E0', '001298'] : ['0031E0', '001298', '002E10'];
}

/** A fan accepts only devices from its own manufacturer. Some fans say who that is, and others never answer. */
async function deviceInfoHeader(parts: RequestParts, fan: string, command: CommandContext): Promise<Buffer> {
  const transaction = parts.transaction(fan, command, 'discovery');
  const reply = await transaction.exchange(readRequest(fan, '10E0')).catch(() => undefined);
  if (reply && reply.payload.length >= DEVICE_INFO_HEADER) return reply.payload.subarray(0, DEVICE_INFO_HEADER);
  const { make } = parts.topology.entry(fan);
  if (!make) throw new Failure(`${fan} did not say who made it. Give it a make in the schema.`);
  return Buffer.from(CAPTURED_HEADERS[make], 'hex');
}

/** The address of the fan that a sensor is to be bound to. */
export function chooseFan(parts: RequestParts, given: string | undefined): string {
  const fans = parts.addresses().filter((address) => isFan(parts.deviceAt(address)));
  const [only] = fans;
  if (!only) throw new Rejection('there is no fan in the schema to bind the sensor to.');
  if (given === undefined ? fans.length > 1 : !fans.includes(given))
    throw new Rejection(`give the address of the fan as fan: ${fans.join(' or ')}.`);
  return given ?? only;
}

export async function bindToFan(
  parts: RequestParts,
  id: string,
  accessory: FanAccessory,
  fan: string,
  command: CommandContext,
): Promise<void> {
  const transaction = parts.transaction(fan, command, 'binding');
  const header = await deviceInfoHeader(parts, fan, command);
  const items = [...offeredItems(accessory, parts.topology.entry(fan).make), `${hex(header.subarray(7, 8))}10E0`];
  const { payload } = await offer(id, items, [fan], transaction);
  // The confirmation repeats the fan's index, which is 21 on a Nuaire.
  await transaction.exchange(makeFrame('I', id, fan, '1FC9', payload.subarray(0, 1)));
  const deviceInfo = Buffer.concat([header, Buffer.from('Hearthgate\0')]);
  await transaction.exchange(makeFrame('I', id, BROADCAST_ADDRESS, '10E0', deviceInfo));
}
