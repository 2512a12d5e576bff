import { type Channel, diagnostic, type Values } from '../../../core/devices/feature.js';
import { choice, percent, yesNo } from '../../../core/devices/vocabulary.js';
import { Rejection } from '../../../core/errors.js';
import type { DeviceKind } from './device-kind.js';
import { overrideFeatures, reportsOverride, setOverride } from './output.js';

interface Move {
  readonly message: string;
  /** The value of `moving` that confirms the move. */
  readonly moving: string;
  /** A blind that is at this position has also confirmed the move. */
  readonly endPosition?: number;
}

/** By the value of `state`. */
const MOVES: Readonly<Record<string, Move>> = {
  OPEN: { message: 'open', moving: 'opening', endPosition: 100 },
  CLOSE: { message: 'close', moving: 'closing', endPosition: 0 },
  STOP: { message: 'stop', moving: 'stopped' },
};

const MOVING: Channel = { name: 'moving', label: 'Moving', type: 'enum', values: ['stopped', 'opening', 'closing'] };
const POSITION: Channel = { ...percent('position', 'Position'), writable: true };

export const blind: DeviceKind = {
  model: 'Blind',
  features(device) {
    const position = 'set_position' in device.module.model.messages ? [POSITION] : [];
    return [
      { kind: 'cover', channels: [choice('state', 'State', Object.keys(MOVES)), MOVING, ...position] },
      ...(reportsOverride(device) ? [diagnostic(yesNo('locked', 'Locked'))] : []),
      ...overrideFeatures(device),
    ];
  },
  /** A move takes up to a minute, so it counts as confirmed once the blind starts to move in the right direction. */
  async set(device, values, transaction) {
    const { channel } = device;
    if (values.state && 'position' in values) throw new Rejection('give a state or a position, not both.');
    const assumed = await setOverride(device, values, transaction);
    const move = MOVES[String(values.state)];
    if (move) {
      const isConfirmed = ({ moving, position }: Values): boolean =>
        moving === move.moving || (move.endPosition !== undefined && position === move.endPosition);
      await transaction.confirm(() => transaction.send(move.message, { channel }), isConfirmed);
    }
    if (typeof values.position === 'number') {
      const target = Math.round(values.position);
      const isConfirmed = ({ moving, position }: Values): boolean =>
        position === target || moving === (target > Number(position) ? 'opening' : 'closing');
      await transaction.confirm(() => transaction.send('set_position', { channel, position: target }), isConfirmed);
    }
    return assumed;
  },
};
