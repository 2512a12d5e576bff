import type { Description } from '../../core/devices/description.js';
import { diagnostic, sensor } from '../../core/devices/feature.js';
import { amount, celsius, temperature } from '../../core/devices/vocabulary.js';
import type { Describe } from '../../core/ports/driver.js';
import { SECOND } from '../../core/time/clock.js';

const DESCRIPTION: Description = {
  model: 'MK8900',
  manufacturer: 'Master Kit',
  name: 'Clock',
  offlineAfterMs: 30 * SECOND,
  features: [
    sensor({ name: 'time', label: 'Time', type: 'time' }),
    sensor(temperature),
    diagnostic(celsius('setpoint', 'Thermostat setting')),
    diagnostic(amount('drift', 'Drift', 's', 'duration')),
  ],
};

/** The description never changes, so the port never calls `redescribe`. */
export function describe(): Describe {
  return () => DESCRIPTION;
}
