/** The requests that a Zigbee port adds to the common requests. */
import type { RequestType } from '../../../core/commands/port-request.js';
import { flag, listOf, mapping, matching, secret, text, wholeNumber } from '../../../core/scalars.js';

const endpoint = wholeNumber(1, 254).optional();

const bindInput = mapping({
  to: text.meta({ title: 'Target', description: 'The id of the device or group that gets the commands.' }),
  endpoint: endpoint.meta({ title: 'Endpoint', description: 'By default, the first endpoint that has the cluster.' }),
  to_endpoint: endpoint.meta({
    title: 'Endpoint of the target',
    description: 'By default, the first endpoint that has the cluster.',
  }),
  clusters: listOf(text)
    .optional()
    .meta({ title: 'Clusters', description: 'Such as genOnOff. By default, the usual clusters that both sides have.' }),
});

const firmwareInput = mapping({
  file: matching(/^[^./\\][^/\\]*$/, 'the name of a file in the folder firmware')
    .optional()
    .meta({
      title: 'File',
      description: 'A .json index, or for an update an image, in the folder firmware. By default, the public index.',
    }),
});

const installCodeInput = mapping({
  code: secret.meta({ title: 'Install code', description: 'The text of the QR code on the device.' }),
});

const startAfreshInput = mapping({
  confirm: flag.optional().meta({
    title: 'Erase the network',
    description: 'The network on the stick is erased, and every device must be paired again.',
  }),
});

export const REQUESTS = {
  bind: { label: 'Bind', target: 'device', queue: 'binding', input: bindInput },
  unbind: { label: 'Unbind', target: 'device', queue: 'binding', input: bindInput },
  network_map: { label: 'Map the network', target: 'port', queue: 'map', input: mapping({}) },
  install_code: { label: 'Add an install code', target: 'port', queue: 'joining', input: installCodeInput },
  interview: { label: 'Interview again', target: 'device', queue: 'interview', input: mapping({}) },
  check_firmware: { label: 'Check for new firmware', target: 'device', queue: 'firmware', input: firmwareInput },
  update_firmware: { label: 'Update the firmware', target: 'device', queue: 'firmware', input: firmwareInput },
  install_firmware: {
    label: 'Install the firmware that was found',
    target: 'device',
    queue: 'firmware',
    input: mapping({}),
  },
  start_afresh: {
    label: 'Form a new network',
    target: 'port',
    queue: 'network',
    input: startAfreshInput,
    worksOffline: true,
  },
} as const satisfies Record<string, RequestType>;
