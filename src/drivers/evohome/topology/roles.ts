/** The role byte of the codes 0005 and 000C. The roles of a zone's own type of actuator are in `ZONE_TYPES`. */
import { ZONE_TYPES } from '../options.js';

export const ROLE = {
  anyActuator: '00',
  zoneSensor: '04',
  underfloorActuator: '09',
  hotWaterSensor: '0D',
  /** The hot water valve at index 00, and the heating valve at index 01. */
  systemValve: '0E',
  applianceControl: '0F',
  electricActuator: '11',
} as const;

export const ZONE_TYPE_BY_ROLE: Readonly<Record<string, string>> = ZONE_TYPES;
