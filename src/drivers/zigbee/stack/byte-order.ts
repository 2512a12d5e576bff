import { BuffaloZdo } from 'zigbee-herdsman/dist/zspec/zdo/buffaloZdo.js';

const ZIGATE_OVERRIDES = ['writeUInt16', 'writeUInt32', 'writeIeeeAddr'];

/**
 * Creating the ZiGate adapter makes the library write big-endian requests for the rest of the process. Call this before
 * an adapter is created, so that a user who has tried `adapter: zigate` can go on to the right value.
 */
export function restoreByteOrder(): void {
  for (const name of ZIGATE_OVERRIDES) Reflect.deleteProperty(BuffaloZdo.prototype, name);
}
