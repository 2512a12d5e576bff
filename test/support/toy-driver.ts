import { text } from '#dist/core/scalars';

const FEATURES = [
  { kind: 'switch', channels: [{ name: 'state', label: 'State', type: 'switch', writable: true, assumed: true }] },
  { kind: 'button', channels: [{ name: 'button_1', label: 'Button', type: 'event', values: ['press'] }] },
];

/** A one-way relay with a button, on no link: the parts of the driver contract that evohome leaves unused. */
export function toyDriver() {
  const toy = { context: undefined, sent: [] };
  const driver = {
    portOptions: { fails: text.optional() },
    entryOptions: { colour: text.optional() },
    address: text,
    addressScope: () => 'global',
    describe: () => () => ({ model: 'Toy', name: 'Toy', features: FEATURES }),
    createPort(context) {
      toy.context = context;
      return {
        setEntries() {},
        start() {
          if (context.settings.fails) throw new Error(context.settings.fails);
          context.setStatus({ status: 'online' });
        },
        async stop() {},
        async set(address, values, command) {
          command.markSent();
          toy.sent.push(values);
          context.report(address, values);
          return 'sent';
        },
      };
    },
  };
  return { toy, drivers: [['toy', async () => driver]], otherPorts: [{ id: 'toys', driver: 'toy' }] };
}
