/**
 * The gateway in a process of its own, which a test can kill. Its time and its sticks belong to the parent process.
 * See `gateway-process.ts` for the messages.
 */
import { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { LOADERS } from '#dist/app/drivers';
import { openGateway } from '#dist/app/open-gateway';
import { openSettingsFile } from '#dist/config/settings-file';
import { createIo } from '#dist/link/io';

const folder = process.argv[2];
const timers = new Set();
/** By the number of the connection. */
const pipes = new Map();
const dials = new Map();
const outbox = [];
let elapsed = 0;
let offset = 0;
let running;

const clock = {
  now: () => offset + elapsed,
  elapsed: () => elapsed,
  after(ms, action) {
    const timer = { at: elapsed + Math.max(0, Math.ceil(ms)), action };
    timers.add(timer);
    return () => void timers.delete(timer);
  },
};

function dial(path) {
  const id = dials.size;
  outbox.push({ type: 'dial', id, path });
  return new Promise((resolve, reject) => dials.set(id, { resolve, reject }));
}

function createPipe(id) {
  const write = (data, _encoding, done) => {
    outbox.push({ type: 'data', id, data });
    done();
  };
  const destroy = (error, done) => {
    outbox.push({ type: 'close', id });
    done(error);
  };
  pipes.set(id, new Duplex({ read() {}, write, destroy }));
  return pipes.get(id);
}

const HANDLERS = {
  async start() {
    const record = (level) => (text) => outbox.push({ type: 'log', text: `${level} ${text}` });
    const log = { debug() {}, info: record('info'), warn: record('warn'), error: record('error') };
    const settingsFile = await openSettingsFile(folder, {}, LOADERS);
    const io = { ...createIo(folder, clock), dial };
    running = await openGateway({ settingsFile, drivers: LOADERS, folder, clock, log, io });
    running.gateway.start();
  },
  stop: () => void running.stop().then(() => outbox.push({ type: 'stopped' })),
  set: ({ device, values }) => void running.gateway.set(device, values),
  opened: ({ id }) => dials.get(id).resolve(createPipe(id)),
  missing: ({ id }) => dials.get(id).reject(new Error('No such file or directory')),
  data: ({ id, data }) => pipes.get(id).push(Buffer.from(data)),
  close: ({ id }) => pipes.get(id).destroy(),
};

/** Runs timers until the given time, or until there is something to tell the parent. */
async function runUntil(until) {
  for (await setImmediate(); outbox.length === 0; await setImmediate()) {
    let next;
    for (const timer of timers) if (timer.at <= until && (!next || timer.at < next.at)) next = timer;
    elapsed = next?.at ?? until;
    if (!next) return;
    timers.delete(next);
    next.action();
  }
}

process.on('message', async ({ now, events, within }) => {
  const began = elapsed;
  offset = now - elapsed;
  for (const event of events) await HANDLERS[event.type](event);
  await runUntil(began + within);
  process.send({ took: elapsed - began, events: outbox.splice(0) });
});
process.on('disconnect', () => process.exit());
