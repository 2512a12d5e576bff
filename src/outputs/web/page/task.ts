import { useState } from 'preact/hooks';
import { messageOf } from './api.js';

export interface Task {
  readonly isBusy: boolean;
  readonly isDone: boolean;
  readonly error: string | undefined;
  run(work: () => Promise<unknown>): void;
}

/** Tracks the progress and the error of asynchronous work that a button starts. */
export function useTask(): Task {
  const [state, set] = useState<{ stage?: 'busy' | 'done'; error?: string }>({});
  return {
    isBusy: state.stage === 'busy',
    isDone: state.stage === 'done',
    error: state.error,
    run(work) {
      set({ stage: 'busy' });
      work().then(
        () => set({ stage: 'done' }),
        (error: unknown) => set({ error: messageOf(error) }),
      );
    },
  };
}
