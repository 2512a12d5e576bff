/** A device by its id, or an MQTT topic. `key` is the channel, or the dotted path in a JSON payload. */
export type Source =
  { readonly device: string; readonly key: string } | { readonly topic: string; readonly key: string };

export interface Sample {
  readonly value: number;
  /** In milliseconds. */
  readonly age: number;
}

export interface Feed {
  /** Returns nothing while the source has no fresh number, or is offline. */
  read(): Sample | undefined;
  close(): void;
}
