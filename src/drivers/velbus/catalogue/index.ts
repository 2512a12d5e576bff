import { memoized } from '../../../core/memoized.js';
import { BASIC, INTERFACE } from './groups.js';
import { INPUT_FAMILIES } from './inputs.js';
import { type FamilyName, MODULES } from './modules.js';
import { OUTPUT_FAMILIES } from './outputs.js';
import { PANEL_FAMILIES } from './panels.js';
import type { ChannelKind, Family, MemoryMap, ModuleType } from './types.js';

export { INTERFACE };

export const FAMILIES: Readonly<Record<FamilyName, Family>> = {
  ...OUTPUT_FAMILIES,
  ...INPUT_FAMILIES,
  ...PANEL_FAMILIES,
};

/** An entry of the catalogue, joined with its family. */
export interface Model extends ModuleType, Family {
  readonly id: number;
}

export const MODELS: readonly Model[] = Object.entries(MODULES).map(([id, type]) => ({
  id: Number(id),
  ...type,
  ...FAMILIES[type.family],
}));

/** A module that is newer than the catalogue can still be found and listed. */
export function modelOf(id: number): Model {
  return (
    MODELS.find((model) => model.id === id) ?? {
      id,
      name: `Module type ${id}`,
      family: 'plain',
      numbering: 'index',
      messages: BASIC,
    }
  );
}

export function modelNamed(name: unknown): Model | undefined {
  return MODELS.find((model) => model.name === String(name).toUpperCase());
}

export function channelsOf({ channels }: ModuleType, ...kinds: readonly ChannelKind[]): number[] {
  return [...new Set(kinds.flatMap((kind) => channels?.[kind] ?? []))];
}

export function kindOfOutput(model: ModuleType, channel: number): 'relay' | 'dimmer' | 'blind' | undefined {
  return (['relay', 'dimmer', 'blind'] as const).find((kind) => model.channels?.[kind]?.includes(channel));
}

export function isDaliGateway({ messages }: Family): boolean {
  return 'device_type' in messages;
}

export function memoryOf({ memory = {}, olderMemory }: ModuleType, build: number | null): MemoryMap {
  return olderMemory?.find(({ beforeBuild }) => build !== null && build < beforeBuild) ?? memory;
}

const reportedFields = memoized((messages: Family['messages']): ReadonlySet<string> => {
  const reports = Object.values(messages).filter(({ direction }) => direction === 'report');
  return new Set(reports.flatMap(({ fields }) => Object.entries(fields).map(([key, { about }]) => about?.[1] ?? key)));
});

/** Whether any report of a family has a field with this name. */
export function reports({ messages }: Family, name: string): boolean {
  return reportedFields(messages).has(name);
}

/** The features that are not a kind of channel, each with the message that a module needs for it. */
const FEATURES: Readonly<Record<string, string>> = {
  timer: 'start_timer',
  inhibit: 'start_inhibited',
  position: 'set_position',
  leds: 'led_on',
  lock: 'lock',
  temperature: 'temperature',
  thermostat: 'thermostat',
  weather: 'weather',
  power_supply: 'supply',
  memo: 'memo',
  edge_colours: 'set_edge_colour',
  programs: 'select_program',
  clock_alarms: 'set_clock_alarm',
};

export function featuresOf(model: Model): string[] {
  const canBeForced = Object.keys(model.messages).some((name) => name.startsWith('start_forced'));
  const others = [
    canBeForced && 'forced',
    model.detectors && 'detectors',
    reports(model, 'light_level') && 'light',
  ].flatMap((name) => name || []);
  const fromMessages = Object.keys(FEATURES).filter((feature) => (FEATURES[feature] ?? '') in model.messages);
  return [...new Set([...Object.keys(model.channels ?? {}), ...others, ...fromMessages])];
}

/** The catalogue for other programs. Each module includes all its messages, with every default filled in. */
export function expandedCatalogue(): object {
  const expand = ({ messages }: Family): object =>
    Object.entries(messages).map(([name, { fields, ...message }]) => ({
      name,
      ...message,
      fields: Object.entries(fields).map(([key, field]) => ({
        name: key,
        type: field.values ? 'enum' : 'number',
        size: 1,
        bits: [0, 8 * (field.size ?? 1)],
        ...field,
      })),
    }));
  const modules = MODELS.map((model) => ({
    id: model.id,
    name: model.name,
    family: model.family,
    numbering: model.numbering,
    features: featuresOf(model),
    channels: model.channels ?? {},
    detectors: model.detectors ?? {},
    thermostat_sub_address: model.thermostatSub ?? null,
    memory: model.memory ?? {},
    older_memory: (model.olderMemory ?? []).map(({ beforeBuild, ...map }) => ({ before_build: beforeBuild, ...map })),
    messages: expand(model),
  }));
  return { version: 1, broadcast_messages: expand(INTERFACE), modules };
}
