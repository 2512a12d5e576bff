import { messageOf } from '../errors.js';
import { type Log, LogOnce } from '../log.js';
import { flag } from '../scalars.js';
import { type Cancel, DAY, every, MINUTE, SECOND } from '../time/clock.js';
import type { GatewayClock } from '../time/gateway-clock.js';
import type { PortRunner } from './port-runner.js';

const LOOK_EVERY = 2 * SECOND;
/** The time has been corrected by more than this since the bus was given it. */
const WORTH_SENDING = 10 * SECOND;

/** The port option of every driver whose bus has a clock. */
export const syncClock = flag.default(false).describe('Whether to set the clock of the bus, and keep it right.');

/** Sets a bus's clock once the time is known, then daily, at summer-time changes, and when the time is corrected. */
export function keepInSync(port: PortRunner, clock: GatewayClock, log: Log): Cancel {
  const trouble = new LogOnce(log);
  /** How far the wall clock is ahead of the steady one. Summer time and corrections both change it. */
  const lead = (): number => clock.now() - new Date(clock.now()).getTimezoneOffset() * MINUTE - clock.elapsed();
  let sent: { readonly at: number; readonly lead: number } | undefined;
  let notBefore = Number.NEGATIVE_INFINITY;
  return every(clock, LOOK_EVERY, async () => {
    const now = { at: clock.elapsed(), lead: lead() };
    const isDue = !sent || now.at - sent.at >= DAY || Math.abs(now.lead - sent.lead) > WORTH_SENDING;
    if (!isDue || now.at < notBefore || !clock.isTrusted || !port.isOnline) return;
    notBefore = Number.POSITIVE_INFINITY;
    try {
      await port.syncClock();
      sent = now;
      trouble.end('the clock of the bus has been set');
    } catch (error) {
      trouble.report(`the clock of the bus is not set yet: ${messageOf(error)}`);
    }
    notBefore = now.at + (sent === now ? MINUTE : 2 * MINUTE);
  });
}
