import { channelsOf } from '../catalogue/index.js';
import { type Frame, probe } from '../codec/frame.js';
import { ALL, encode, type Fields } from '../codec/message.js';
import type { Module } from '../device-cache.js';

function asking({ model, address }: Module, name: string, ...each: readonly Fields[]): Frame[] {
  return name in model.messages ? each.map((fields) => encode(model, address, name, fields)) : [];
}

/** What makes a module report its outputs, inputs and thermostat: all of them, or one output. */
export function statusQuestions(module: Module, only?: number): Frame[] {
  const { model, fitted } = module;
  const outputs = only ? [only] : channelsOf(model, 'relay', 'dimmer', 'blind');
  const dimmers = only ? [only] : 'device_type' in model.messages ? fitted : channelsOf(model, 'dimmer');
  const status = asking(module, 'request_status', { channel: outputs.length > 0 ? outputs : ALL });
  const levels = asking(module, 'request_level', ...dimmers.map((channel) => ({ channel })));
  return status.length > 0 ? [...status, ...levels] : [probe(module.address)];
}

/** What makes it report its measurements. */
export function sensorQuestions(module: Module): Frame[] {
  const counters = Object.keys(module.counters).map(Number);
  return [
    ...['request_temperature', 'request_light', 'request_weather'].flatMap((name) => asking(module, name, {})),
    ...asking(module, 'request_analog', ...channelsOf(module.model, 'analog').map((channel) => ({ channel }))),
    ...(counters.length > 0 ? asking(module, 'request_counters', { counters }) : []),
  ];
}
