/** What a build of culfw can do. */
import { MAX_PREFIX, OUTLET_PREFIX } from './address.js';

export interface Firmware {
  readonly version: string;
  /** The first letters of the commands that this build has. */
  readonly letters: string;
}

/** For each kind of address: the command that the firmware must have, and the message if it does not. */
const REQUIRED_COMMANDS = [
  { prefix: OUTLET_PREFIX, letter: 'i', message: 'this firmware cannot send Intertechno. Flash a-culfw.' },
  {
    prefix: MAX_PREFIX,
    letter: 'Z',
    message: 'this firmware has no MAX!. That needs an 868 MHz stick, with an 868 MHz build of culfw or a-culfw.',
  },
];

/** Why the firmware cannot control an address. Returns `undefined` if it can, or if the firmware is not known yet. */
export function whyUnsupported(firmware: Firmware | undefined, address: string): string | undefined {
  const required = REQUIRED_COMMANDS.find(({ prefix }) => address.startsWith(prefix));
  if (!firmware || !required || firmware.letters.includes(required.letter)) return undefined;
  return required.message;
}

export function is433MHz({ version }: Firmware): boolean {
  // The build number and date may contain 433 too.
  return /433/.test(version.replace(/Build.*\)(?=.*CUL)/, ''));
}
