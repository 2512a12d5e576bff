import { eventually } from '../../support/basics.js';
import { MqttRig } from '../../support/mqtt-rig.js';

export const COMMANDS = 'evogateway/system/_command';

export const frame = (verb, src, dst, code, payload) =>
  `045 ${verb} --- ${src} --:------ ${dst} ${code} ${String(payload.length / 2).padStart(3, '0')} ${payload}`;
export const broadcast = (id, code, payload) => frame(' I', id, id, code, payload);

/** A gateway with these `evogateway` settings. The schema in `options` must have `34:100002`. */
export async function openOutput(t, evogateway, options) {
  const rig = await MqttRig.open(t, {
    houses: [],
    port: { listen_only: true },
    settings: { evogateway: { enabled: true, ...evogateway } },
    after: 5000,
    ...options,
  });
  const texts = new Map();
  rig.watcher.client.on('message', (topic, payload) => texts.set(topic.replace('evogateway/', ''), String(payload)));
  await eventually(() => rig.watcher.last('evogateway/status'));
  /** Receives these frames. Returns the text that they publish, by topic under the root. `FFFF` marks the end. */
  const hear = async (...lines) => {
    texts.clear();
    await rig.hear(...lines, broadcast('34:100002', 'FFFF', '00'));
    await eventually(() => [...texts.keys()].some((topic) => topic.endsWith('_ffff_ts')));
    return Object.fromEntries([...texts].filter(([topic]) => !/_ffff|^hearthgate|^homeassistant/.test(topic)));
  };
  const command = async (payload) => {
    const statuses = () => rig.watcher.all(`${COMMANDS}/_last_command/status`);
    const before = statuses().length;
    await rig.watcher.publish(COMMANDS, payload);
    await rig.until(() =>
      statuses()
        .slice(before)
        .some((status) => status !== 'Transmitted'),
    );
    return statuses().slice(before);
  };
  return { rig, hear, command };
}
