import type { CommandContext } from '../../core/commands/command.js';
import type { PortContext } from '../../core/ports/port-context.js';
import { MINUTE } from '../../core/time/clock.js';
import { refuseUntrusted } from '../../core/time/gateway-clock.js';
import { INTERFACE } from './catalogue/index.js';
import { BROADCAST, type Frame } from './codec/frame.js';
import { encode } from './codec/message.js';

type Send = (frame: Frame) => Promise<void>;

export async function broadcastClock({ time, clock }: PortContext, send: Send, epoch = clock.now()): Promise<void> {
  refuseUntrusted(time);
  const now = new Date(epoch);
  const fields = { weekday: (now.getDay() + 6) % 7, hour: now.getHours(), minute: now.getMinutes() };
  await send(encode(INTERFACE, BROADCAST, 'set_clock', fields));
  await send(
    encode(INTERFACE, BROADCAST, 'set_date', {
      day: now.getDate(),
      month: now.getMonth() + 1,
      year: now.getFullYear(),
    }),
  );
}

/** The message has no seconds, so it is exact only as the minute turns. */
export async function broadcastAtTheMinute(
  context: PortContext,
  send: Send,
  { signal }: CommandContext,
): Promise<void> {
  const { clock, time } = context;
  refuseUntrusted(time);
  await new Promise<void>((resolve) => {
    const cancel = clock.after(MINUTE - (clock.now() % MINUTE), resolve);
    signal.addEventListener('abort', () => resolve(cancel()));
  });
  await broadcastClock(context, send, MINUTE * Math.round(clock.now() / MINUTE));
}
