import { Alarm, type Clock } from './clock.js';

/** Lets a conversation wait for what is heard. */
export class Waiting<News> {
  readonly #clock: Clock;
  readonly #waiters = new Set<{ hear(news: News): void; end(): void }>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  tell(news: News): void {
    for (const waiter of [...this.#waiters]) waiter.hear(news);
  }

  /** Says whether the wait ended in `done`. With `more`, the `patience` in milliseconds starts afresh. */
  for(patience: number, judge: (news: News) => 'done' | 'more' | undefined): Promise<boolean> {
    return new Promise((resolve) => {
      const alarm = new Alarm(this.#clock);
      const end = (isDone = false): void => {
        alarm.clear();
        this.#waiters.delete(waiter);
        resolve(isDone);
      };
      const hear = (news: News): void => {
        const verdict = judge(news);
        if (verdict === 'done') end(true);
        if (verdict === 'more') alarm.set(patience, end);
      };
      const waiter = { hear, end };
      this.#waiters.add(waiter);
      alarm.set(patience, end);
    });
  }

  endAll(): void {
    for (const waiter of [...this.#waiters]) waiter.end();
  }
}
