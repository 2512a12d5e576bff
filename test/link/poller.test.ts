import t from 'tap';
import { sleep } from '#dist/core/time/sleep';
import { Poller } from '#dist/link/poller';
import { ManualClock } from '../support/clock.js';

/** `polls` are by key. `runs` has the seconds at which each was started. */
function start(polls) {
  const clock = new ManualClock();
  const poller = new Poller(clock, 1000);
  const runs = {};
  poller.setPolls(
    Object.entries(polls).map(([key, { takesMs = 0, fails = false, queue }]) => ({
      key,
      queue,
      intervalMs: 10_000,
      async run({ signal }) {
        runs[key] = [...(runs[key] ?? []), clock.elapsed() / 1000];
        await sleep(clock, takesMs, signal);
        if (fails) throw new Error('no answer');
      },
    })),
  );
  poller.start();
  return { clock, poller, runs };
}

t.test('a slow poll delays only its own queue', async (t) => {
  const { clock, runs } = start({ slow: { takesMs: 15_000, queue: 'a' }, next: { queue: 'a' }, other: { queue: 'b' } });
  await clock.advance(20_000);
  t.strictSame(runs, { slow: [0], next: [15], other: [0, 10, 20] });
});

t.test('after a failure, the delay doubles up to the interval', async (t) => {
  const { clock, runs } = start({ dead: { fails: true } });
  await clock.advance(36_000);
  t.strictSame(runs.dead, [0, 1, 3, 7, 15, 25, 35]);
});

t.test('an answer that was not asked for postpones the poll', async (t) => {
  const { clock, poller, runs } = start({ status: {} });
  await clock.advance(7000);
  poller.markAnswered('status');
  await clock.advance(13_000);
  t.strictSame(runs.status, [0, 17]);
});

t.test('stopping aborts the running poll, and leaves no timer', async (t) => {
  const { clock, poller } = start({ slow: { takesMs: 15_000 } });
  poller.stop();
  await clock.advance(0);
  t.equal(clock.pending, 0);
});
