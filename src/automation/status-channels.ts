/** The channels with which a boiler or a plan says that it is not working, or that it is less safe than it could be. */
import { diagnostic, type Feature, sensor, type Values } from '../core/devices/feature.js';
import { yesNo } from '../core/devices/vocabulary.js';
import { SECOND } from '../core/time/clock.js';

/** After a start, a driver needs time to describe and read its devices. Until then, their silence is no problem. */
export const START_GRACE = 30 * SECOND;
/** Home Assistant's limit on the length of an entity's state. */
const LONGEST_TEXT = 255;

export const STATUS_FEATURES: readonly Feature[] = [
  sensor(yesNo('problem', 'Problem', 'problem')),
  diagnostic({ name: 'reason', label: 'Reason', type: 'text' }),
  diagnostic({ name: 'warning', label: 'Warning', type: 'text' }),
];

function joined(sentences: readonly string[]): string | null {
  const text = [...new Set(sentences)].join(' ');
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text || null;
}

export function statusValues(problems: readonly string[], warnings: readonly string[]): Values {
  return { problem: problems.length > 0, reason: joined(problems), warning: joined(warnings) };
}
