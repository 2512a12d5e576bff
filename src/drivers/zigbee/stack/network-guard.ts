/** Each adapter forms a network whenever the stick's differs from its settings. These stop it one step before. */

import type { NetworkSettings } from '../network-store.js';
import type { PortOptions } from '../options.js';
import { method, peek, whenSet, wrap } from './hooks.js';

/** `replace` would erase the stick's network, and `form` would start one from nothing. It throws to forbid either. */
export type Ask = (step: 'replace' | 'form') => void;
type Guard = (adapter: unknown, ask: Ask, network: NetworkSettings) => void;

const NO_PAN = 0xffff;
/** Z-Stack's record of its network. A stick that aligns its records has the PAN id later. */
const NETWORK_RECORD = { id: 0x21, packedLength: 110, panAt: 33, alignedPanAt: 36 };
const ZIGATE_RESTARTED = { used: 0x8006, factoryNew: 0x8007 };

function before(owner: unknown, name: string, check: (args: unknown[]) => void): void {
  wrap(owner, name, async (proceed, args) => {
    check(args);
    return proceed();
  });
}

function after(owner: unknown, name: string, check: (result: unknown) => unknown): void {
  wrap(owner, name, async (proceed) => {
    const result = await proceed();
    await check(result);
    return result;
  });
}

const zstack: Guard = (adapter, ask, network) =>
  whenSet(adapter, 'adapterManager', (manager) =>
    wrap(manager, 'determineStrategy', async (proceed) => {
      let strategy: unknown;
      try {
        strategy = await proceed();
      } catch (error) {
        if (String(error).includes('configuration-adapter mismatch')) ask('replace');
        throw error;
      }
      if (strategy === 'startup') return strategy;
      const record = await method(peek(manager, 'nv'), 'readItem')(NETWORK_RECORD.id);
      const { packedLength, panAt, alignedPanAt } = NETWORK_RECORD;
      const pan = Buffer.isBuffer(record)
        ? record.readUInt16LE(record.length === packedLength ? panAt : alignedPanAt)
        : NO_PAN;
      // A first forming that was cut short has left our own id there.
      if (pan !== NO_PAN && (network.is_formed || pan !== network.pan_id)) ask('replace');
      if (strategy !== 'restoreBackup') ask('form');
      return strategy;
    }),
  );

const GUARDS: Readonly<Record<PortOptions['adapter'], Guard>> = {
  zstack,
  ember(adapter, ask) {
    before(peek(adapter, 'ezsp'), 'ezspLeaveNetwork', () => ask('replace'));
    before(adapter, 'formNetwork', ([isFromBackup]) => isFromBackup || ask('form'));
  },
  ezsp(adapter, ask) {
    whenSet(peek(adapter, 'driver'), 'ezsp', (ezsp) => before(ezsp, 'leaveNetwork', () => ask('replace')));
    before(peek(adapter, 'driver'), 'formNetwork', ([isFromBackup]) => isFromBackup || ask('form'));
  },
  zboss(adapter, ask) {
    const driver = peek(adapter, 'driver');
    after(
      driver,
      'needsToBeInitialised',
      (needs) => needs && ask(peek(driver, 'netInfo', 'joined') ? 'replace' : 'form'),
    );
  },
  zoh(adapter, ask) {
    before(peek(adapter, 'driver'), 'resetNetwork', () => ask('replace'));
    after(peek(adapter, 'driver', 'context'), 'readNetworkState', (state) => state || ask('form'));
  },
  deconz(adapter, ask, network) {
    const driver = peek(adapter, 'driver');
    before(driver, 'reconfigureNetwork', () => {
      const key = peek(driver, 'paramNwkKey');
      const isOurs =
        peek(driver, 'paramNwkPanid') === network.pan_id && Buffer.isBuffer(key) && key.toString('hex') === network.key;
      if (!isOurs) ask('replace');
    });
  },
  // It does not say which network it has, only whether it has one.
  zigate(adapter, ask, network) {
    let hasRestarted = false;
    after(peek(adapter, 'driver'), 'sendCommand', (reply) => {
      if (hasRestarted) return;
      hasRestarted = true;
      if (peek(reply, 'code') === ZIGATE_RESTARTED.factoryNew) ask('form');
      if (peek(reply, 'code') === ZIGATE_RESTARTED.used && !network.is_formed) ask('replace');
    });
  },
};

export function guard(kind: PortOptions['adapter'], adapter: unknown, ask: Ask, network: NetworkSettings): void {
  GUARDS[kind](adapter, ask, network);
}
