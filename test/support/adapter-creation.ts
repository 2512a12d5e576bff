import { Adapter } from 'zigbee-herdsman/dist/adapter/index.js';

let lastCreation;
const createAdapter = Adapter.create.bind(Adapter);
Adapter.create = (...args) => {
  const adapter = createAdapter(...args);
  lastCreation = adapter.catch(() => {});
  return adapter;
};

/** Creating a Zigbee adapter imports a module. That takes real time, in which the test clock must not reach a timeout. */
export function adapterCreation() {
  return lastCreation;
}
