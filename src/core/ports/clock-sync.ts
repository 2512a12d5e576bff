import { messageOf } from '../errors.js';
import { LogOnce } from '../log.js';
import { flag } from '../scalars.js';
import { type Cancel, DAY, every, MINUTE, SECOND } from '../time/clock.js';
import type { PortContext } from './port-context.js';

const CHECK_EVERY = 2 * SECOND;
/** A smaller correction of the time is not sent to the bus. */
const SMALLEST_CORRECTION = 10 * SECOND;

/** The port option of every driver whose bus has a clock. */
export const syncClock = flag
  .default(false)
  .meta({ title: 'Set the clock', description: 'Whether to set the clock of the bus, and keep it right.' });

interface PortWithClock {
  readonly isOnline: boolean;
  syncClock(): Promise<void>;
}

/** Sets a bus's clock once the time is known, then daily, at summer-time changes, and when the time is corrected. */
export function keepInSync(port: PortWithClock, context: Pick<PortContext, 'clock' | 'time' | 'log'>): Cancel {
  const { clock, time, log } = context;
  const failureLog = new LogOnce(log);
  /** Local time minus monotonic time. It changes with summer time and with a correction. */
  const offset = (): number => clock.now() - new Date(clock.now()).getTimezoneOffset() * MINUTE - clock.elapsed();
  let sent: { readonly at: number; readonly offset: number } | undefined;
  let notBefore = Number.NEGATIVE_INFINITY;
  return every(clock, CHECK_EVERY, async () => {
    const now = { at: clock.elapsed(), offset: offset() };
    const isDue = !sent || now.at - sent.at >= DAY || Math.abs(now.offset - sent.offset) > SMALLEST_CORRECTION;
    if (!isDue || now.at < notBefore || !time.isTrusted() || !port.isOnline) return;
    notBefore = Number.POSITIVE_INFINITY;
    try {
      await port.syncClock();
      sent = now;
      failureLog.end('the clock of the bus has been set');
    } catch (error) {
      failureLog.report(`the clock of the bus is not set yet: ${messageOf(error)}`);
    }
    notBefore = now.at + (sent === now ? MINUTE : 2 * MINUTE);
  });
}
