/** Why a start was refused, in words for the user. */
import { messageOf, Rejection } from '../../core/errors.js';
import { START_AFRESH_HINT } from './network-store.js';
import type { PortOptions } from './options.js';
import type { GuardedStep } from './stack/network-guard.js';
import { likelyAdapters } from './wrong-stick.js';

const OTHER_NETWORK =
  'the stick runs a network that is not the one in zigbee/network.json, so it is left alone. Plug in the right stick, or restore that folder. If the network is from Zigbee2MQTT, see "Migrating" in the documentation.';
const BLANK_STICK =
  'the stick is blank, and there is no backup that it could take the network from. Plug in the stick that has the network.';
/** This adapter keeps the network in a file, and reads that before it speaks to the stick. */
const NOT_FORMED_BY_ZOH = `adapter is zoh, but zigbee/ has no network of that adapter. Set adapter to match the stick's firmware: ${likelyAdapters('zoh')}.`;
const UNSUPPORTED_EZSP = /EZSP protocol version \((\d+)\) is not supported by Host \[(\d+)/;

export function refusalOf(step: GuardedStep, adapter: PortOptions['adapter']): Rejection {
  const noNetwork = adapter === 'zoh' ? NOT_FORMED_BY_ZOH : BLANK_STICK;
  return new Rejection(`${step === 'erase' ? OTHER_NETWORK : noNetwork} ${START_AFRESH_HINT}`);
}

/** Returns a `Rejection` for an error of zigbee-herdsman that the user can fix, and otherwise the error itself. */
export function explainStartError(error: unknown): unknown {
  const [, version, oldest] = UNSUPPORTED_EZSP.exec(messageOf(error)) ?? [];
  if (!(Number(version) < Number(oldest))) return error;
  return new Rejection(
    `adapter is ember, but the stick's firmware is too old for that (EZSP ${version}). Update it to 7.4 or later, or set adapter to ezsp.`,
  );
}
