import { type Clock, Timer } from './clock.js';

interface Wait<Message> {
  receive(message: Message): void;
  end(): void;
}

/** Lets a transaction wait for a message from the hardware, with a timeout. */
export class ResponseWaiter<Message> {
  readonly #clock: Clock;
  readonly #waits = new Set<Wait<Message>>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  notify(message: Message): void {
    for (const wait of [...this.#waits]) wait.receive(message);
  }

  /** Resolves to `true` when `match` returns `done`, and to `false` at the timeout. `more` restarts the timeout. */
  wait(timeoutMs: number, match: (message: Message) => 'done' | 'more' | undefined): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = new Timer(this.#clock);
      const end = (isDone = false): void => {
        timer.clear();
        this.#waits.delete(wait);
        resolve(isDone);
      };
      const receive = (message: Message): void => {
        const outcome = match(message);
        if (outcome === 'done') end(true);
        if (outcome === 'more') timer.set(timeoutMs, end);
      };
      const wait = { receive, end };
      this.#waits.add(wait);
      timer.set(timeoutMs, end);
    });
  }

  /** Every open wait resolves to `false`. */
  endAll(): void {
    for (const wait of [...this.#waits]) wait.end();
  }
}
