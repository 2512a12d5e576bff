/** The commands, requests and HTTP calls that both the recorder and the test make, so that they see the same topics. */
import type { Installation } from './installation.js';

const MINUTE = 60_000;
/** On the real clock. */
const HTTP_TIMEOUT_MS = 30_000;

/** A neighbour's sensors, and a device that the user removed. The recorder puts each in its state. */
export const INBOX_SENSOR = '34:200010';
export const IGNORED_SENSOR = '34:200020';
export const REMOVED_DEVICE = 'night_light';

const COMMANDS = [
  { bus: 'evohome', id: 'lounge', leaf: 'set', payload: { setpoint: 22.5, request_id: 'one' } },
  { bus: 'evohome', id: 'kitchen', leaf: 'set/setpoint', payload: '18.5' },
  { bus: 'Velbus', id: 'porch_light', leaf: 'set/state', payload: 'ON' },
  { bus: 'Zigbee', id: 'fridge', leaf: 'set', payload: { state: 'ON' } },
  { bus: 'Zigbee', id: 'desk_lamp', leaf: 'light/light/set', payload: { state: 'ON', color_temp: 300 } },
  { bus: 'MK8900', id: 'clock', leaf: 'get', payload: '{}' },
  { bus: 'Intertechno', id: 'ac_outlet', leaf: 'set/state', payload: 'ON' },
  { bus: 'MAX!', id: 'radiator_thermostat_0a1b2c', leaf: 'set', payload: { setpoint: 21 } },
  { bus: 'rules', id: 'aircon', leaf: 'set/state', payload: 'OFF' },
];

const REQUESTS = [
  { name: 'restore_schedules', fields: { port: 'heating' } },
  { name: 'backup_schedules', fields: { port: 'heating' } },
  { name: 'get_schedule', fields: { id: 'lounge' } },
  { name: 'get_faults', fields: { id: 'controller' } },
  { name: 'send_frame', fields: { frame: 'RQ --- 18:000730 01:145038 --:------ 313F 001 00' } },
  { name: 'send_command', fields: { command: 'get_system_mode' } },
  { name: 'set_global_alarm', fields: { number: 1, wake: '06:30', bed: '22:30' } },
  { name: 'network_map', fields: {} },
  { name: 'scan', fields: { port: 'heating' } },
  { name: 'scan', fields: { port: 'cabinet' } },
  { name: 'approve', fields: { port: 'heating', address: INBOX_SENSOR, id: 'shed' } },
  { name: 'rename', fields: { id: 'shed', name: 'Shed', area: 'Garden' } },
  { name: 'remove', fields: { id: 'shed' } },
  { name: 'ignore', fields: { port: 'cabinet', address: '0x7F' } },
];

async function readFirstEvent(response: Response, isComplete: (event) => boolean) {
  let text = '';
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    const events = [...text.matchAll(/^data: (.*)\n\n/gm)].map((match) => JSON.parse(match[1]));
    const event = events.find(isComplete);
    if (event) return event;
  }
  return undefined;
}

/** The keys of a frame depend on its bus and its code, so one kind of frame stands for all. */
async function readEvohomeFrame(response: Response) {
  const isSync = ({ port, code }) => port === 'heating' && code === '1F09';
  const frames = await readFirstEvent(response, (event) => event.some(isSync));
  return frames.filter(isSync);
}

async function callRoutes({ pageUrl, clock }: Installation) {
  const answers = new Map();
  const call = async (route: string, content?: object, read = (response: Response) => response.json()) => {
    const [method, path] = route.split(' ');
    const signal = AbortSignal.timeout(HTTP_TIMEOUT_MS);
    try {
      const response = await fetch(new URL(path, pageUrl), { method, body: JSON.stringify(content), signal });
      const type = response.headers.get('content-type')?.split(';')[0];
      const body = response.ok ? await read(response) : await response.text();
      answers.set(route, { status: response.status, type, body });
      return body;
    } catch (error) {
      throw new Error(`${route} did not give the expected answer: ${error.message}`);
    }
  };
  const discardBody = (response: Response) => response.body.cancel();
  await call('GET /', undefined, discardBody);
  await call('GET /health');
  await call('GET /api/devices');
  await call('GET /api/devices/lounge/history');
  await call('GET /api/ports');
  await call('GET /api/inbox');
  await call('GET /api/diagnostics');
  // Its items depend on the machine.
  await call('GET /api/serial-ports', undefined, discardBody);
  await call('GET /api/events', undefined, (response) => readFirstEvent(response, () => true));
  const schema = await call('GET /api/schema');
  await call('POST /api/check-schema', { text: 'version: 1\ndevices: { lamp: { port: nowhere } }\n' });
  await call('PUT /api/schema', { text: schema.text, version: schema.version });
  await clock.wait(call('POST /api/devices/porch_light/set', { state: 'OFF' }));
  await clock.wait(call('POST /api/devices/porch_light/get', {}));
  await clock.wait(call('POST /api/request/get_schedule', { id: 'hot_water' }));
  await clock.wait(call('GET /api/traffic', undefined, readEvohomeFrame));
  return answers;
}

/** Call it once the sticks are connected. Returns the answers that the gateway gave. */
export async function runScenario(installation: Installation) {
  const { clock, hardware } = installation;
  await clock.advance(MINUTE);
  const commands = [];
  for (const command of COMMANDS) {
    const result = await installation.command(command.id, command.leaf, command.payload);
    commands.push({ ...command, result });
  }
  const requests = [];
  for (const { name, fields } of REQUESTS) {
    const response = await installation.request(name, fields);
    requests.push({ name, response });
  }
  await installation.publish('evogateway/system/_command', { command: 'get_system_time' });
  await installation.receiveTemperature(INBOX_SENSOR);
  await installation.receiveTemperature(IGNORED_SENSOR);
  // The gateway answers another gateway's word with its own.
  await installation.publish('hearthgate/instance', 'another');
  hardware.pressButtons();
  await clock.advance(2 * MINUTE);
  const routes = await callRoutes(installation);
  return { commands, requests, routes };
}
