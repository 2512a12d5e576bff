/** The status of a port whose stick does not speak the protocol that `adapter` names. */
import type { PortContext } from '../../core/ports/port-context.js';
import { maskUrl } from '../../core/secrets.js';
import { isNetwork } from '../../link/options.js';
import { type Framing, framingsIn } from './codec/framings.js';
import type { PortOptions } from './options.js';

const USUAL_ADAPTERS = {
  zstack: 'a CC2531, a CC2652 or a Sonoff ZBDongle-P',
  ember: 'a Sonoff ZBDongle-E, a SkyConnect, a ZBT-1 or a ZBT-2',
  deconz: 'a ConBee',
};

/** The port has opened, and the stick has sent no frame of the adapter's protocol. */
export class WrongStick extends Error {
  /** The last bytes that it sent instead. */
  readonly received: Buffer;

  constructor(received: Buffer) {
    super('the stick does not answer');
    this.received = received;
  }
}

export function framingOf(adapter: PortOptions['adapter']): Framing {
  return adapter === 'ezsp' ? 'ember' : adapter;
}

export function likelyAdapters(current: PortOptions['adapter']): string {
  const others = Object.entries(USUAL_ADAPTERS).filter(([adapter]) => adapter !== current);
  return others.map(([adapter, sticks]) => `${adapter} for ${sticks}`).join('; ');
}

function serialAdvice({ path, baud_rate, rtscts }: PortOptions): string {
  if (isNetwork(path)) return 'check the speed and the flow control that are set in the serial server';
  const speed = `baud_rate (${baud_rate ?? 'not set'}; most sticks need 115200, and a ZBT-2 460800)`;
  return `check ${speed} and rtscts (${rtscts ?? 'not set'})`;
}

function adviceFor(framing: Framing): string {
  if (framing === 'ember') return 'Set adapter to ember, or to ezsp if its firmware is older than 7.4.';
  if (framing === 'zoh') return 'That is OpenThread firmware. Give the stick Zigbee firmware, or set adapter to zoh.';
  return `Set adapter to ${framing}.`;
}

export async function explainWrongStick(
  { received }: WrongStick,
  options: PortOptions,
  context: Pick<PortContext, 'recogniseDriver'>,
): Promise<string> {
  const { adapter } = options;
  const stick = `the stick at ${maskUrl(options.path)}`;
  const [framing] = framingsIn(received);
  if (framing) return `adapter is ${adapter}, but ${stick} answers as ${framing}. ${adviceFor(framing)}`;
  const driver = received.length > 0 && (await context.recogniseDriver(received));
  if (driver)
    return `${stick} is one for the driver ${driver}, and no Zigbee stick. Set path to the Zigbee stick, or set driver to ${driver}.`;
  const symptom = received.length > 0 ? 'sends only unreadable data' : 'does not answer';
  return `adapter is ${adapter}, and ${stick} ${symptom}. Set adapter to match its firmware: ${likelyAdapters(adapter)}. If adapter is right, ${serialAdvice(options)}, check that path is the Zigbee stick, and unplug the stick for a moment.`;
}
