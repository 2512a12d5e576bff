import { channelsOf, isDaliGateway } from '../catalogue/index.js';
import { type Frame, probe } from '../codec/frame.js';
import { ALL, encode, type Fields } from '../codec/message.js';
import type { Module } from '../device-cache.js';

/** One frame for each set of fields, or no frames if the module does not have the message. */
function encodeIfSupported({ model, address }: Module, name: string, ...fieldSets: readonly Fields[]): Frame[] {
  return name in model.messages ? fieldSets.map((fields) => encode(model, address, name, fields)) : [];
}

/** The frames that make a module report its outputs, inputs and thermostat, or only one output. */
export function statusRequests(module: Module, onlyOutput?: number): Frame[] {
  const { model, fitted } = module;
  const outputs = onlyOutput ? [onlyOutput] : channelsOf(model, 'relay', 'dimmer', 'blind');
  const allDimmers = isDaliGateway(model) ? fitted : channelsOf(model, 'dimmer');
  const dimmers = onlyOutput ? [onlyOutput] : allDimmers;
  const status = encodeIfSupported(module, 'request_status', { channel: outputs.length > 0 ? outputs : ALL });
  const levels = encodeIfSupported(module, 'request_level', ...dimmers.map((channel) => ({ channel })));
  return status.length > 0 ? [...status, ...levels] : [probe(module.address)];
}

/** The frames that make a module report its measurements. */
export function sensorRequests(module: Module): Frame[] {
  const counters = Object.keys(module.counters).map(Number);
  const analogInputs = channelsOf(module.model, 'analog');
  return [
    ...['request_temperature', 'request_light', 'request_weather'].flatMap((name) =>
      encodeIfSupported(module, name, {}),
    ),
    ...encodeIfSupported(module, 'request_analog', ...analogInputs.map((channel) => ({ channel }))),
    ...(counters.length > 0 ? encodeIfSupported(module, 'request_counters', { counters }) : []),
  ];
}
