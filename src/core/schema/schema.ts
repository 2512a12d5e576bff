/** The content of `schema.yaml`, as the core sees it. */

export const ROLES = ['switch', 'outlet', 'light', 'fan', 'valve'] as const;

/** Safe as one level of a topic. */
export const ID_PATTERN = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}_-]{0,63}$/u;
export const ID_RULE = 'up to 64 letters, digits, "_" and "-", starting with a letter or digit';

/** Rules are the devices of this port. No configured port can have this id. */
export const RULES_PORT = '_rules';

/** The keys and list indexes that lead to a value in the file. */
export type Path = readonly (string | number)[];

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
  readonly entity_id?: string;
  /** By the key of an entity, its whole id. */
  readonly entity_ids?: Readonly<Record<string, string>>;
  readonly unique_id_prefix?: string;
  /** The values that an import gave to other keys. A key that still has that value is not the user's. */
  readonly imported?: Readonly<Record<string, string | readonly string[]>>;
  /** The driver's own keys. */
  readonly [option: string]: unknown;
}

/** What the core needs to know of a rule. The other keys are defined in `automation/formats`. */
export interface RuleEntry extends Entry {
  readonly section: string;
  /** The rule's key in that section. */
  readonly key: string;
}

/** A place in the file where a rule names a device. */
export interface Mention {
  readonly rule: string;
  readonly device: string;
  readonly path: Path;
  /** The channel of that device that the rule keeps under its control. */
  readonly sets?: string;
}

export interface Schema {
  readonly devices: readonly Entry[];
  readonly rules: readonly RuleEntry[];
  readonly mentions: readonly Mention[];
  /** By port, the addresses that are kept out of the inbox. */
  readonly ignored: Readonly<Record<string, readonly string[]>>;
}

export const EMPTY_SCHEMA: Schema = { devices: [], rules: [], mentions: [], ignored: {} };

export type Label = 'name' | 'area';

/** What the gateway writes into a device's entry. */
export interface EntryDetails {
  readonly model: string;
  /** The name and the area are defaults, which the user can replace. */
  readonly name: string;
  readonly area?: string;
  /** Entry options that the driver has learned from the hardware. */
  readonly learned?: Readonly<Record<string, string | readonly string[] | null>>;
}

/** A JSON merge patch (RFC 7396): mappings merge, `null` removes a key, and the rest replaces. */
export interface Patch {
  readonly [key: string]: string | readonly string[] | Patch | null;
}

export interface SchemaEdit {
  readonly patch: Patch;
  /** Applied after the patch: the key at `path`, and the values at `mentions`, become `to`. */
  readonly rename?: {
    readonly path?: readonly string[];
    readonly mentions: readonly Path[];
    readonly to: string;
  };
}

export interface SchemaStore {
  /** The last good schema, if there is one. */
  readonly current: Schema | undefined;
  /** Why the file on disk cannot be used. */
  readonly error: string | undefined;
  onChange(listener: () => void): void;
  /** `plan` gets the file's newest content. It is called again if the user saves the file in the meantime. */
  edit(plan: (schema: Schema) => SchemaEdit): Promise<void>;
}

/** Identifies a device by its port and address, which a rename does not change. */
export function deviceKey(port: string, address: string): string {
  return `${port}/${address}`;
}

export function splitDeviceKey(key: string): Pick<Entry, 'port' | 'address'> {
  const slash = key.indexOf('/');
  return { port: key.slice(0, slash), address: key.slice(slash + 1) };
}

export interface LineFault {
  readonly line: number;
  readonly message: string;
}

/** The file as text, for the editor on the web page. In that text, a placeholder stands for each secret. */
export interface SchemaText {
  read(): Promise<{ readonly text: string; readonly version: string }>;
  check(text: string): Promise<readonly LineFault[]>;
  /** Returns `false`, and writes nothing, if the file has changed since `version`. */
  write(text: string, version: string): Promise<boolean>;
}
