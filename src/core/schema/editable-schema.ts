import type { Schema, SchemaEdit, SchemaStore } from './schema.js';

/** An edit is undone if the user turns out to have been saving the file when the edit was made. */
export interface Undoable {
  /** The edit is no longer in the file. */
  undo(): void;
  /** The user's version is in force, so the edit can be made again. */
  redo(): Promise<void>;
}

export interface EditOptions {
  /** Nobody waits for the edit, so it is put off while the user may be saving the file. */
  readonly canWait?: boolean;
  readonly undoable?: Undoable;
  /** Runs as soon as the edit is in the file. */
  readonly onSaved?: () => void;
}

export interface EditableSchema extends SchemaStore {
  edit(plan: (schema: Schema) => SchemaEdit, options?: EditOptions): Promise<void>;
  /** The device keys of the entries that were lost with an undone edit from an earlier run. Each is returned once. */
  takeUndoneEntries(): readonly string[];
}
