/** What a simulated house contains. */
import type { FanPlan } from './fan.js';

export interface ZonePlan {
  readonly name: string;
  /** The role of its actuators: `08` for radiator valves, `09` for underfloor heating, `0B` for a mixing valve. */
  readonly role: string;
  readonly sensor: string;
  readonly actuators: readonly string[];
  readonly temperature: number;
  /** The setpoint from 06:30 to 22:30. The night is three degrees cooler. */
  readonly comfort: number;
}

export interface HousePlan {
  readonly controller: string;
  /** By default, evohome. */
  readonly system?: 'hometronics' | 'programmer';
  /** What the controller gives as its model. Without it, the controller does not answer that request. */
  readonly model?: string;
  readonly zones: readonly ZonePlan[];
  readonly hotWater?: { readonly sensor: string; readonly valve: string };
  /** A relay or an OpenTherm bridge. */
  readonly boiler: string;
  /** It has one circuit for each underfloor zone. */
  readonly underfloor?: string;
  readonly fan?: FanPlan;
  /** Milliseconds from one sync to the next. A real controller takes about three minutes. */
  readonly cycle: number;
}

/** A house with ventilation, and no heating. */
export type FanOnlyPlan = Required<Pick<HousePlan, 'fan' | 'cycle'>>;

export const DEMO_HOUSE: HousePlan = {
  controller: '01:145038',
  zones: [
    {
      name: 'Lounge',
      role: '08',
      sensor: '34:100010',
      actuators: ['04:100011', '04:100012'],
      temperature: 19.2,
      comfort: 21,
    },
    { name: 'Kitchen', role: '08', sensor: '04:100021', actuators: ['04:100021'], temperature: 20.6, comfort: 19.5 },
    { name: 'Bedroom', role: '08', sensor: '22:100030', actuators: ['04:100031'], temperature: 17.4, comfort: 18 },
    { name: 'Bathroom', role: '09', sensor: '34:100060', actuators: [], temperature: 21.4, comfort: 22 },
    { name: 'Hall', role: '0B', sensor: '34:100070', actuators: ['13:100071'], temperature: 18.8, comfort: 19 },
  ],
  hotWater: { sensor: '07:100040', valve: '13:100041' },
  boiler: '10:100050',
  underfloor: '02:100061',
  fan: { id: '32:100080', remote: '37:100081' },
  cycle: 10_000,
};
