import type { CommandContext } from '../../core/commands/command.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { MINUTE } from '../../core/time/clock.js';
import { refuseUntrusted } from '../../core/time/gateway-clock.js';
import { sleep } from '../../core/time/sleep.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame } from './codec/frame.js';
import { encode } from './codec/message.js';

type Send = (frame: Frame) => Promise<void>;

export async function broadcastClock({ time, clock }: PortContext, send: Send, epoch = clock.now()): Promise<void> {
  refuseUntrusted(time);
  const now = new Date(epoch);
  const timeFields = { weekday: (now.getDay() + 6) % 7, hour: now.getHours(), minute: now.getMinutes() };
  const dateFields = { day: now.getDate(), month: now.getMonth() + 1, year: now.getFullYear() };
  await send(encode(INTERFACE, BROADCAST, 'set_clock', timeFields));
  await send(encode(INTERFACE, BROADCAST, 'set_date', dateFields));
}

/** The clock message has no seconds, so it is exact only at the start of a minute. */
export async function broadcastClockAtNextMinute(
  context: PortContext,
  send: Send,
  { signal }: CommandContext,
): Promise<void> {
  const { clock, time } = context;
  refuseUntrusted(time);
  await sleep(clock, MINUTE - (clock.now() % MINUTE), signal);
  await broadcastClock(context, send, MINUTE * Math.round(clock.now() / MINUTE));
}
