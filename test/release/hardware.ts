/** The five simulators. The only file in this folder that uses their properties. */
import { CulSimulator, EvohomeSimulator, Mk8900Simulator, VelbusSimulator, ZigbeeSimulator } from './internals.js';

/** Z-Stack's commands for the items in its non-volatile memory. */
const READ_ITEM = 0x211c;
const WRITE_ITEM = 0x211d;
const ITEM_COUNT = 0x1000;

const ON_OFF_CLUSTER = 6;
const TOGGLE = 2;

/** What the sticks and devices keep while the gateway is upgraded. */
export interface Pairings {
  /** The stick's items, by id, in hex. */
  readonly zigbeeStick: Record<string, string>;
  readonly zigbeeDevices: string[];
  /** By device, the address that it is paired to. */
  readonly maxDevices: Record<string, string>;
}

function itemHeader(id: number, length: number) {
  const header = Buffer.alloc(length);
  header.writeUInt16LE(id);
  return header;
}

export class Hardware {
  /** By port id. */
  readonly simulators;

  constructor(clock, pairings?: Pairings) {
    this.simulators = {
      heating: new EvohomeSimulator(clock),
      cabinet: new VelbusSimulator(clock),
      zigbee: new ZigbeeSimulator(clock),
      clock: new Mk8900Simulator(clock),
      radio: new CulSimulator(clock),
    };
    if (pairings) this.#restore(pairings);
  }

  get zigbeeNetworksFormed() {
    return this.simulators.zigbee.flash.formed;
  }

  get zigbeeKey() {
    return this.simulators.zigbee.flash.key;
  }

  pairings(): Pairings {
    const { zigbee, radio } = this.simulators;
    const zigbeeStick = {};
    for (let id = 0; id < ITEM_COUNT; id++) {
      const content = zigbee.flash.answer(READ_ITEM, itemHeader(id, 4)).slice(2);
      if (content.length > 0) zigbeeStick[id] = Buffer.from(content).toString('hex');
    }
    return {
      zigbeeStick,
      zigbeeDevices: zigbee.devices.filter(({ key }) => key === this.zigbeeKey).map(({ plan }) => plan.ieee),
      maxDevices: Object.fromEntries(radio.devices.map(({ plan, pairedTo }) => [plan.id, pairedTo])),
    };
  }

  /** One button on each bus that has buttons. */
  pressButtons() {
    const { cabinet, zigbee, radio } = this.simulators;
    const panel = cabinet.modules.find(({ plan }) => plan.model === 'VMBGP4');
    panel.edge('pressed', 1);
    panel.edge('released', 1);
    zigbee.devices.find(({ plan }) => plan.model === 'WB01').endpoints[0].say(ON_OFF_CLUSTER, TOGGLE);
    radio.devices.find(({ plan }) => plan.kind === 'button').report();
  }

  stop() {
    for (const simulator of Object.values(this.simulators)) simulator.stop();
  }

  #restore({ zigbeeStick, zigbeeDevices, maxDevices }: Pairings) {
    const { zigbee, radio } = this.simulators;
    for (const [id, content] of Object.entries(zigbeeStick)) {
      zigbee.flash.answer(WRITE_ITEM, Buffer.concat([itemHeader(Number(id), 6), Buffer.from(content, 'hex')]));
    }
    for (const device of zigbee.devices) {
      device.isPairing = false;
      if (zigbeeDevices.includes(device.plan.ieee)) device.key = this.zigbeeKey;
    }
    for (const device of radio.devices) device.pairedTo = maxDevices[device.plan.id];
  }
}
