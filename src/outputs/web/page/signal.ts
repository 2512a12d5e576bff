import { useEffect, useReducer } from 'preact/hooks';

/** A value that redraws only the components that use it, so that one device's news costs one card. */
export class Signal<Value> {
  #value: Value;
  readonly #users = new Set<() => void>();

  constructor(value: Value) {
    this.#value = value;
  }

  get value(): Value {
    return this.#value;
  }

  set value(value: Value) {
    if (value === this.#value) return;
    this.#value = value;
    for (const redraw of this.#users) redraw();
  }

  watch(redraw: () => void): () => void {
    this.#users.add(redraw);
    return () => void this.#users.delete(redraw);
  }
}

export function useSignal<Value>(signal: Signal<Value>): Value {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const { value } = signal;
  useEffect(() => {
    if (signal.value !== value) redraw();
    return signal.watch(redraw);
  }, [signal, value]);
  return value;
}
