import { useEffect, useReducer } from 'preact/hooks';

/** A value that redraws only the components that use it, so that a device's update redraws only its card. */
export class Signal<Value> {
  #value: Value;
  readonly #listeners = new Set<() => void>();

  constructor(value: Value) {
    this.#value = value;
  }

  get value(): Value {
    return this.#value;
  }

  set value(value: Value) {
    if (value === this.#value) return;
    this.#value = value;
    for (const redraw of this.#listeners) redraw();
  }

  watch(redraw: () => void): () => void {
    this.#listeners.add(redraw);
    return () => void this.#listeners.delete(redraw);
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
