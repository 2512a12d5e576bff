/** The content of `schema.yaml`, as the core sees it. */
import type { Reference, Rule } from '../../automation/formats/rules.js';

export const ROLES = ['switch', 'outlet', 'light', 'fan', 'valve'] as const;

/** Safe as one level of a topic. */
export const ID_PATTERN = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}_-]{0,63}$/u;
export const ID_RULE = 'up to 64 letters, digits, "_" and "-", starting with a letter or digit';

export interface Entry {
  readonly id: string;
  readonly port: string;
  /** In the driver's one canonical spelling. */
  readonly address: string;
  readonly name?: string;
  readonly area?: string;
  readonly model?: string;
  readonly as?: (typeof ROLES)[number];
  readonly offline_after?: number;
  /** The driver's own keys. */
  readonly [option: string]: unknown;
}

export interface Schema {
  readonly devices: readonly Entry[];
  readonly rules: readonly Rule[];
  /** By port, the addresses that are kept out of the inbox. */
  readonly ignored: Readonly<Record<string, readonly string[]>>;
}

/** A JSON merge patch (RFC 7396): mappings merge, `null` removes a key, and the rest replaces. */
export interface Patch {
  readonly [key: string]: string | readonly string[] | Patch | null;
}

export interface SchemaEdit {
  readonly patch: Patch;
  /** Done after the patch: the key at `path`, and the values at `mentions`, become `to`. */
  readonly rename?: {
    readonly path?: readonly string[];
    readonly mentions: readonly Reference['path'][];
    readonly to: string;
  };
}

export interface SchemaStore {
  /** The last good schema, if there ever was one. */
  readonly current: Schema | undefined;
  /** What is wrong with the file as it stands. */
  readonly error: string | undefined;
  onChange(listener: () => void): void;
  /** `plan` sees the file's newest content, and is asked again if a person saves in the meantime. */
  edit(plan: (schema: Schema) => SchemaEdit): Promise<void>;
}

/** Names one piece of hardware, whatever id it has. */
export function placeOf(port: string, address: string): string {
  return `${port}/${address}`;
}

export interface LineFault {
  readonly line: number;
  readonly message: string;
}

/** The file as an editor sees it. */
export interface SchemaText {
  read(): { readonly text: string; readonly version: string };
  check(text: string): readonly LineFault[];
  /** Says whether it was written, which it is not if the file is no longer at `version`. */
  write(text: string, version: string): boolean;
}
