import { DRIVERS, type Listing } from '../app/drivers.js';
import { unknownWord } from '../core/spelling.js';
import { UsageError } from './usage.js';

/** The driver that a command line names. */
export function listingOf(name: string | undefined): Listing {
  const known = Object.keys(DRIVERS);
  const listing = name !== undefined && known.includes(name) ? DRIVERS[name] : undefined;
  if (listing) return listing;
  throw new UsageError(name === undefined ? `name a driver: ${known.join(', ')}.` : unknownWord('driver', name, known));
}
