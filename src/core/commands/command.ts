/** What a driver gets with each command or request. */
export interface CommandContext {
  /** Aborts when the command is withdrawn. After that, the driver must send nothing more for the command. */
  readonly signal: AbortSignal;
  /** Call it when a write leaves. After that, a newer command cannot replace this command. */
  markSent(): void;
}

/** `confirmed`: the device reported the new value. `sent`: the protocol has no reply. */
export type Delivery = 'confirmed' | 'sent';

export interface Result {
  readonly status: Delivery | 'superseded' | 'rejected' | 'failed';
  readonly error?: string;
}
