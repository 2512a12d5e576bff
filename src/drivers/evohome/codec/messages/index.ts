import type { Rows } from '../row.js';
import { DEVICE_MESSAGES } from './devices.js';
import { HEATING_MESSAGES } from './heating.js';
import { TOPOLOGY_MESSAGES } from './topology.js';

export const MESSAGES: Rows = { ...HEATING_MESSAGES, ...TOPOLOGY_MESSAGES, ...DEVICE_MESSAGES };
