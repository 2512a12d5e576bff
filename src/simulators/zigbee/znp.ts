/** The commands of Z-Stack's serial protocol (ZNP) that the simulator knows. Each number is both command bytes. */

/** From the host to the stick. */
export const ZNP_REQUEST = {
  reset: 0x4100,
  ping: 0x2101,
  version: 0x2102,
  getIeeeAddress: 0x2104,
  createItem: 0x2107,
  setTransmitPower: 0x210f,
  deleteItem: 0x2112,
  itemLength: 0x2113,
  readItem: 0x211c,
  writeItem: 0x211d,
  registerEndpoint: 0x2400,
  sendToDevice: 0x2401,
  sendToGroupOrAll: 0x2402,
  networkAddress: 0x2500,
  nodeDescriptor: 0x2502,
  simpleDescriptor: 0x2504,
  activeEndpoints: 0x2505,
  bind: 0x2521,
  unbind: 0x2522,
  neighbourTable: 0x2531,
  leave: 0x2534,
  permitJoin: 0x2536,
  startNetwork: 0x2540,
  findGroup: 0x254a,
  networkInformation: 0x2550,
  readConfiguration: 0x2604,
  writeConfiguration: 0x2605,
  deviceInformation: 0x2700,
  findAssociatedDevice: 0x274a,
} as const;

/** The frames that the stick sends by itself. */
export const ZNP_EVENT = {
  reset: 0x4180,
  sendConfirmed: 0x4480,
  incomingMessage: 0x4481,
  stateChanged: 0x45c0,
  deviceAnnounced: 0x45c1,
  deviceLeft: 0x45c9,
  deviceJoined: 0x45ca,
} as const;

export const OK = 0;

export type SendToHost = (command: number, data: readonly number[]) => void;

/** Whether the request belongs to the Zigbee Device Object: discovery, binding and network management. */
export function isZdoRequest(command: number): boolean {
  return command >> 8 === 0x25;
}

/** The event that carries a device's answer to a ZDO request. */
export function zdoResponseTo(request: number): number {
  return request + 0x2080;
}
