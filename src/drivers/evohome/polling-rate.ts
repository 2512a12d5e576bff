/** The option `poll`, and how it changes the intervals of the polls and the limits of silence. */
import { DAY, HOUR, MINUTE, SECOND } from '../../core/time/clock.js';

/** The intervals in `devices/` are for this value of `poll`, in seconds. */
export const DEFAULT_POLL = (5 * MINUTE) / SECOND;
/** Polls with a longer interval read settings, which `poll` does not affect. */
const LONGEST_STATE_INTERVAL = HOUR;
/** An idle relay that nobody asks is silent for six hours. */
const UNPOLLED_OFFLINE_AFTER = DAY;
const LONGEST_OFFLINE_AFTER = 2 * DAY;

/** By how much a device's intervals are multiplied. 0 means that it is not polled. */
export function pollFactorOf(pollSeconds: number): number {
  return pollSeconds / DEFAULT_POLL;
}

export function scaledInterval(intervalMs: number, factor: number): number {
  return intervalMs <= LONGEST_STATE_INTERVAL ? intervalMs * factor : intervalMs;
}

/** For a device that may be heard only when it is polled. */
export function scaledSilenceLimit(limitMs: number, factor: number): number {
  if (factor === 0) return UNPOLLED_OFFLINE_AFTER;
  return Math.min(limitMs * Math.max(1, factor), LONGEST_OFFLINE_AFTER);
}
