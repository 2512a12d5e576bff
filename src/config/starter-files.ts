/** What a new data folder begins with. */
import { join } from 'node:path';
import { LastGoodCopy } from './last-good-copy.js';
import { createExclusively } from './new-file.js';

export const SETTINGS_HEADER = `# yaml-language-server: $schema=json-schema/gateway.json
#
# How Hearthgate connects. Edits to the ports are live; the log says if a change needs a restart.
`;

export const STARTER_SETTINGS = `${SETTINGS_HEADER}version: 1

# Without a url, Hearthgate runs a broker of its own on 127.0.0.1:1883.
mqtt:
  # url: mqtt://localhost:1883
  # username: hearthgate
  # password: secret
  base_topic: hearthgate

homeassistant:
  enabled: true

log_level: info

# One entry for each stick. While there is none, the web page lists the sticks that are plugged in.
ports:
  # - id: heating
  #   driver: evohome
  #   path: /dev/serial/by-id/usb-FTDI_FT232R-if00-port0   # or COM5, or tcp://host:port
  #   controller: 01:145038   # leave it out to take the only controller in range
`;

export const STARTER_SCHEMA = `# yaml-language-server: $schema=json-schema/schema.json
#
# What the house contains. Edits are live. Hearthgate adds what it finds, and keeps what you write.
# A port and an address are enough for a device; a name and an area make it easy to talk to.
version: 1
devices:
`;

/** Returns whether it wrote the file. A file that has a last good copy may only be not mounted yet, so it gets no starter. */
export function writeStarter(folder: string, name: string, content: string, mode?: number): boolean {
  return !new LastGoodCopy(folder, name).hasContent && createExclusively(join(folder, name), content, mode);
}

export function missingFileMessage(name: string): string {
  return `the file is missing. It is read as soon as it is back. To start afresh, stop Hearthgate and delete state/last-good-${name} too.`;
}
