/** What ramses_rf's known list says about one device. */
import { quote } from '../../core/errors.js';
import { toBoolean } from '../../core/scalars.js';
import { typeOf } from '../../drivers/evohome/codec/device-id.js';
import { MAKES, type Make } from '../../drivers/evohome/codec/messages/fan-modes.js';
import { asRecord, hasContent, idsIn, type Json, nonEmptyText } from './values.js';

export type VentilationClass = 'fan' | 'remote' | 'air_sensor';

/** By the short form, the long form of each class that does not follow from the id. */
const LONG_CLASSES: Readonly<Record<string, string>> = {
  FAN: 'ventilator',
  REM: 'switch',
  SW2: 'switch_variant',
  DIS: 'switch_display',
  CO2: 'co2_sensor',
  HUM: 'rh_sensor',
  PIR: 'presence_sensor',
  HGI: 'gateway_interface',
};

const VENTILATION_CLASSES = new Map<string, VentilationClass>([
  ['FAN', 'fan'],
  ['REM', 'remote'],
  ['SW2', 'remote'],
  ['DIS', 'remote'],
  ['CO2', 'air_sensor'],
  ['HUM', 'air_sensor'],
  ['PIR', 'air_sensor'],
]);

/** By the type of an id, the classes that only repeat what the gateway assumes. */
const USUAL_CLASSES: Readonly<Record<string, string>> = {
  '00': 'TR0 TRV',
  '01': 'CTL',
  '02': 'UFC',
  '03': 'HCW THM',
  '04': 'TRV',
  '07': 'DHW',
  '10': 'OTB',
  '12': 'DTS THM',
  '13': 'BDR',
  '17': 'OUT',
  '18': 'HGI',
  '22': 'DT2 DTS THM',
  '23': 'PRG CTL',
  '34': 'RND THM',
};
const GENERAL_CLASSES = ['DEV', 'HEA', 'HVC'];

export interface Traits {
  readonly alias: string | null;
  /** In the short form, such as `FAN`. */
  readonly class: string | null;
  readonly ventilationClass: VentilationClass | undefined;
  readonly make: Make | undefined;
  readonly isFaked: boolean;
  /** The remotes of a fan, or the fan of a remote. */
  readonly bound: readonly string[];
  readonly commands: Json;
  /** The traits that have no counterpart. */
  readonly unread: readonly string[];
}

export function readTraits(id: string, content: unknown): Traits {
  const { alias, name, class: given, scheme, faked, bound, commands, _domain, ...others } = asRecord(content);
  const className = nonEmptyText(given);
  const shortClass =
    Object.keys(LONG_CLASSES).find((key) => LONG_CLASSES[key] === className) ?? className?.toUpperCase() ?? null;
  const ventilationClass = VENTILATION_CLASSES.get(shortClass ?? '');
  const usualClasses = [...GENERAL_CLASSES, ...(USUAL_CLASSES[typeOf(id)]?.split(' ') ?? [])];
  const make = MAKES.find((each) => each === nonEmptyText(scheme)?.toLowerCase());
  return {
    alias: nonEmptyText(typeof alias === 'number' ? String(alias) : alias) ?? nonEmptyText(name),
    class: shortClass,
    ventilationClass,
    make,
    isFaked: toBoolean(faked) === true,
    bound: idsIn(bound),
    commands: asRecord(commands),
    unread: [
      ...(shortClass && !ventilationClass && !usualClasses.includes(shortClass) ? [`class ${quote(className)}`] : []),
      ...(hasContent(scheme) && !make ? [`scheme ${quote(scheme)}`] : []),
      ...(hasContent(faked) && toBoolean(faked) === undefined ? [`faked ${quote(faked)}`] : []),
      ...(hasContent(content) && asRecord(content) !== content ? [quote(content)] : []),
      ...Object.keys(others)
        .filter((key) => hasContent(others[key]))
        .map((key) => quote(key)),
    ],
  };
}
