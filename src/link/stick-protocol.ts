/** What a driver tells its link, so that the link can find out whether the right stick is connected. */
export interface StickProtocol {
  /** Completes "the stick does not answer as", for example "culfw does". */
  readonly answersAs: string;
  /** A sentence that says which hardware and firmware the driver needs. */
  readonly hardwareAdvice: string;
  /** The speeds at which the firmware comes, the usual speed first. */
  readonly baudRates: readonly [number, ...number[]];
  /** Opening the port resets many sticks, and they lose what is written for this many milliseconds. */
  readonly bootTime: number;
  /** How long a stick that sends nothing at all is asked, at one speed. The least, and the default, is 10 s. */
  readonly silenceTimeoutMs?: number;
  /** Whether a working stick could leave every request unanswered. */
  readonly mayStaySilent?: () => boolean;
  /**
   * Harmless requests, of which a working stick answers at least one. They are written in turn before the watchdog
   * reopens a silent stick. A driver that polls its stick more often than that needs none.
   */
  readonly probes?: readonly (() => void)[];
  /** Whether silence is normal for a stick that cannot be asked. The watchdog then reopens it and reports no fault. */
  readonly expectsSilence?: () => boolean;
  /** The path is of a kind that no other hardware can be behind, so any line makes the link ready. */
  readonly isTrusted?: boolean;
  /**
   * Writes a harmless request that the right stick answers. `step` counts from 0. Returns the milliseconds until the
   * next step, or nothing after the last step. Absent if the port may write nothing, and then silence is not a fault.
   */
  readonly ask?: (step: number) => number | undefined;
}
