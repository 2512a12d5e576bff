/** The learned commands of a remote or a fan. */
import { quote } from '../../core/errors.js';
import { wordsOf } from '../../core/schema/naming.js';
import type { Patch } from '../../core/schema/schema.js';
import { NO_ADDRESS, OWN_STICK } from '../../drivers/evohome/codec/device-id.js';
import { formatFrame } from '../../drivers/evohome/codec/frame.js';
import { commandName, MAX_COMMANDS, readStoredFrame } from '../../drivers/evohome/command-option.js';
import { asRecord, firstId, type Json, nonEmptyText } from './values.js';

/** ramses_rf also takes a line that has no sequence number, no length, and fewer than three addresses. */
const SHORT_LINE = /^(\w+) ((?:(?:\d\d:\d{6}|--:-{6}) ){2,3})(\w{4}) (\w+)$/;

/** A fan's command may be a verb, a code and a payload. It is then sent to the fan on behalf of its remote. */
function lineOf(command: unknown, id: string, remote: string | null): string {
  const { verb, code, payload, src } = asRecord(command);
  const text =
    nonEmptyText(command) ?? `${verb} ${firstId(src) ?? remote ?? OWN_STICK} ${id} ${NO_ADDRESS} ${code} ${payload}`;
  const line = text.trim().replace(/\s+/g, ' ');
  const [, shortVerb, addresses = '', shortCode, data = ''] = SHORT_LINE.exec(line) ?? [];
  if (!shortVerb) return line;
  const threeAddresses = [...addresses.trim().split(' '), NO_ADDRESS].slice(0, 3).join(' ');
  return `${shortVerb} --- ${threeAddresses} ${shortCode} ${String(data.length >> 1).padStart(3, '0')} ${data}`;
}

/** The entry option `commands`, or `null` if there are none. */
export function commandsOf(id: string, commands: Json, remote: string | null, notes: string[]): Patch | null {
  const { _comment, ...named } = commands;
  const frames = new Map<string, string>();
  // The channel `send` ignores the case of a name.
  const usedNames = new Set<string>();
  for (const [oldName, command] of Object.entries(named)) {
    const subject = `the command ${quote(oldName)} of ${id}`;
    const name = commandName.safeParse(oldName).data ?? wordsOf(oldName).join('_');
    const isNameUsable = commandName.safeParse(name).success && !usedNames.has(name.toLowerCase());
    const frame = readStoredFrame(lineOf(command, id, remote));
    if (typeof frame === 'string') notes.push(`${subject}, because it is not a valid frame.`);
    else if (frames.size === MAX_COMMANDS) notes.push(`${subject}, because the limit is ${MAX_COMMANDS} commands.`);
    else if (!isNameUsable || (name !== oldName && Object.hasOwn(named, name)))
      notes.push(`${subject}, because of its name. Its frame is ${formatFrame(frame).trim()}.`);
    else {
      if (name !== oldName) notes.push(`the name of ${subject}. It is now ${quote(name)}.`);
      usedNames.add(name.toLowerCase());
      frames.set(name, formatFrame(frame).trim());
    }
  }
  return frames.size > 0 ? Object.fromEntries(frames) : null;
}
