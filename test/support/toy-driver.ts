import { text } from '#dist/core/scalars';

const FEATURES = [
  { kind: 'switch', channels: [{ name: 'state', label: 'State', type: 'switch', writable: true, assumed: true }] },
  { kind: 'button', channels: [{ name: 'button_1', label: 'Button', type: 'event', values: ['press'] }] },
];

/** A one-way relay with a button, on no link: the parts of the driver contract that evohome leaves unused. */
export function toyDriver() {
  const toy = { host: undefined, sent: [] };
  const driver = {
    portOptions: { fails: text.optional() },
    entryOptions: { colour: text.optional() },
    address: text,
    usbIds: [],
    decode: () => undefined,
    createPort(host) {
      toy.host = host;
      return {
        setEntries() {},
        describe: () => ({ model: 'Toy', name: 'Toy', features: FEATURES }),
        start() {
          if (host.settings.fails) throw new Error(host.settings.fails);
          host.setStatus({ status: 'online' });
        },
        async stop() {},
        async set(address, values, ticket) {
          ticket.markSent();
          toy.sent.push(values);
          host.report(address, values);
          return 'sent';
        },
      };
    },
  };
  return { toy, drivers: [['toy', async () => driver]], otherPorts: [{ id: 'toys', driver: 'toy' }] };
}
