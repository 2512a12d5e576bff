/**
 * Each adapter of zigbee-herdsman forms a new network whenever the stick's network differs from the settings.
 * These guards intercept the adapter just before it does that.
 */
import type { NetworkSettings } from '../network-store.js';
import type { PortOptions } from '../options.js';
import { getMethod, getPrivate, onAssignment, wrapMethod } from './hooks.js';

/** `erase` erases the network on the stick. `form` creates a new network, without a backup. */
export type GuardedStep = 'erase' | 'form';
/** Throws to prevent the step. */
type AssertAllowed = (step: GuardedStep) => void;
type Guard = (adapter: unknown, assertAllowed: AssertAllowed, network: NetworkSettings) => void;

const NO_PAN_ID = 0xffff;
/** Z-Stack's network information base. Some sticks pad its fields, which moves the PAN id. */
const NIB = { itemId: 0x21, packedLength: 110, packedPanIdOffset: 33, paddedPanIdOffset: 36 };
/** Z-Stack 1.2 gives its network key only through this request. */
const ZSTACK_1 = { version: 0, subsystem: 6, command: 'readConfiguration', keyItemId: 0x62 };
/** How a ZiGate answers its first command, which is a restart. */
const ZIGATE_RESTARTED = { withNetwork: 0x8006, factoryNew: 0x8007 };

function checkBefore(owner: unknown, name: string, check: (args: unknown[]) => void): void {
  wrapMethod(owner, name, async (original, args) => {
    check(args);
    return original();
  });
}

function checkAfter(owner: unknown, name: string, check: (result: unknown) => void): void {
  wrapMethod(owner, name, async (original) => {
    const result = await original();
    check(result);
    return result;
  });
}

async function readZStackPanId(manager: unknown): Promise<number> {
  const nib = await getMethod(getPrivate(manager, 'nv'), 'readItem')(NIB.itemId);
  if (!Buffer.isBuffer(nib)) return NO_PAN_ID;
  return nib.readUInt16LE(nib.length === NIB.packedLength ? NIB.packedPanIdOffset : NIB.paddedPanIdOffset);
}

async function hasZStack1Key(manager: unknown, key: string): Promise<boolean> {
  if (getPrivate(manager, 'options', 'version') !== ZSTACK_1.version) return false;
  const request = getMethod(getPrivate(manager, 'znp'), 'requestWithReply');
  const reply = await request(ZSTACK_1.subsystem, ZSTACK_1.command, { configid: ZSTACK_1.keyItemId });
  const value = getPrivate(reply, 'payload', 'value');
  return Buffer.isBuffer(value) && value.toString('hex') === key;
}

/** For a stick that has our PAN id: whether a start was interrupted while it formed or restored our network. */
async function isOwnUnfinishedNetwork(manager: unknown, strategy: unknown, network: NetworkSettings): Promise<boolean> {
  if (!network.is_formed) return true;
  return strategy === 'restoreBackup' && hasZStack1Key(manager, network.key);
}

const zstack: Guard = (adapter, assertAllowed, network) =>
  onAssignment(adapter, 'adapterManager', (manager) =>
    wrapMethod(manager, 'determineStrategy', async (original) => {
      let strategy: unknown;
      try {
        strategy = await original();
      } catch (error) {
        if (String(error).includes('configuration-adapter mismatch')) assertAllowed('erase');
        throw error;
      }
      if (strategy === 'startup') return strategy;
      const panId = await readZStackPanId(manager);
      const isOwn = panId === network.pan_id && (await isOwnUnfinishedNetwork(manager, strategy, network));
      if (panId !== NO_PAN_ID && !isOwn) assertAllowed('erase');
      if (strategy !== 'restoreBackup') assertAllowed('form');
      return strategy;
    }),
  );

const GUARDS: Readonly<Record<PortOptions['adapter'], Guard>> = {
  zstack,
  ember(adapter, assertAllowed) {
    checkBefore(getPrivate(adapter, 'ezsp'), 'ezspLeaveNetwork', () => assertAllowed('erase'));
    checkBefore(adapter, 'formNetwork', ([isFromBackup]) => {
      if (!isFromBackup) assertAllowed('form');
    });
  },
  ezsp(adapter, assertAllowed) {
    const driver = getPrivate(adapter, 'driver');
    onAssignment(driver, 'ezsp', (ezsp) => checkBefore(ezsp, 'leaveNetwork', () => assertAllowed('erase')));
    checkBefore(driver, 'formNetwork', ([isFromBackup]) => {
      if (!isFromBackup) assertAllowed('form');
    });
  },
  zboss(adapter, assertAllowed) {
    const driver = getPrivate(adapter, 'driver');
    checkAfter(driver, 'needsToBeInitialised', (isNeeded) => {
      if (isNeeded) assertAllowed(getPrivate(driver, 'netInfo', 'joined') ? 'erase' : 'form');
    });
  },
  zoh(adapter, assertAllowed) {
    const driver = getPrivate(adapter, 'driver');
    checkBefore(driver, 'resetNetwork', () => assertAllowed('erase'));
    checkAfter(getPrivate(driver, 'context'), 'readNetworkState', (state) => {
      if (!state) assertAllowed('form');
    });
  },
  deconz(adapter, assertAllowed, network) {
    const driver = getPrivate(adapter, 'driver');
    checkBefore(driver, 'reconfigureNetwork', () => {
      const key = getPrivate(driver, 'paramNwkKey');
      const hasSameKey = Buffer.isBuffer(key) && key.toString('hex') === network.key;
      const hasSamePanId = getPrivate(driver, 'paramNwkPanid') === network.pan_id;
      if (!hasSameKey || !hasSamePanId) assertAllowed('erase');
    });
  },
  // A ZiGate reports only whether it has a network, and not which network.
  zigate(adapter, assertAllowed, network) {
    let hasRestarted = false;
    checkAfter(getPrivate(adapter, 'driver'), 'sendCommand', (reply) => {
      if (hasRestarted) return;
      hasRestarted = true;
      const code = getPrivate(reply, 'code');
      if (code === ZIGATE_RESTARTED.factoryNew) assertAllowed('form');
      if (code === ZIGATE_RESTARTED.withNetwork && !network.is_formed) assertAllowed('erase');
    });
  },
};

export function installNetworkGuard(
  kind: PortOptions['adapter'],
  adapter: unknown,
  assertAllowed: AssertAllowed,
  network: NetworkSettings,
): void {
  GUARDS[kind](adapter, assertAllowed, network);
}
