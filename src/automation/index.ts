import type { Gateway } from '../core/gateway.js';
import type { NamedDriver } from '../core/ports/port-config.js';
import { text } from '../core/scalars.js';
import { describeWithoutRunner, RulesPort } from './port.js';
import type { Location } from './rule-runner.js';

/** The rules are the devices of a driver with no hardware. So they have state, commands and discovery like any device. */
export function rulesDriver(gateway: Gateway, location: () => Location | undefined): NamedDriver {
  return {
    name: 'rule',
    portOptions: {},
    entryOptions: {},
    address: text,
    addressScope: () => 'global',
    describe: () => describeWithoutRunner,
    createPort: (context) => new RulesPort(context, gateway, location),
  };
}
