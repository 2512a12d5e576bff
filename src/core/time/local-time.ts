const ISO_TIME = /^(\d{4})-(\d\d)-(\d\d)[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(Z|[+-]\d\d:?\d\d)?$/i;

/** The local time in the process's time zone: `2026-01-15T22:30:00`. */
export function wallTime(epoch: number): string {
  const offset = new Date(epoch).getTimezoneOffset();
  return new Date(epoch - offset * 60_000).toISOString().slice(0, 19);
}

/** The form that every payload uses: `2026-01-15T22:30:00+01:00`. */
export function isoTime(epoch: number): string {
  const offset = new Date(epoch).getTimezoneOffset();
  const hoursAndMinutes = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
  return `${wallTime(epoch)}${offset > 0 ? '-' : '+'}${hoursAndMinutes}`;
}

/** Reads ISO 8601, as local time when it has no offset. Returns nothing for a date that does not exist. */
export function parseTime(text: string): number | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second = '00', offset = ''] = match;
  // Date.parse would turn 30 February into 2 March.
  if (new Date(`${year}-${month}-${day}`).getUTCDate() !== Number(day)) return undefined;
  const epoch = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${offset.toUpperCase()}`);
  return Number.isNaN(epoch) ? undefined : epoch;
}

export function isSummerTime(epoch: number): boolean {
  const offsetIn = (month: number): number => new Date(new Date(epoch).getFullYear(), month).getTimezoneOffset();
  return new Date(epoch).getTimezoneOffset() < Math.max(offsetIn(0), offsetIn(6));
}
