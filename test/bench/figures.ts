import fs from 'node:fs';

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];
export const median = (values) => percentile(values, 0.5);

const pretty = (value) => Number(value.toPrecision(3)).toLocaleString('en');

/** Prints one row of the table. A `target` above 1 is the minimum ratio; any other is the maximum. */
export function printComparison(measure, ours, peer, theirs, target) {
  const ratio = ours / theirs;
  const verdict = (target > 1 ? ratio >= target : ratio <= target) ? 'met' : 'missed';
  console.log(
    `| ${measure} | ${pretty(ours)} | ${peer}, ${pretty(theirs)} | ${pretty(ratio)}× | ${target}×, ${verdict} |`,
  );
}

export function printFigures(measure, ...values) {
  console.log(`| ${measure} | ${values.map(pretty).join(' / ')} | | | |`);
}

/** In MB. */
export function residentMemory({ child }) {
  return (Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
}

/** In seconds, summed over all threads of the process. */
export function processorTime({ child }) {
  const tasks = `/proc/${child.pid}/task`;
  return fs
    .readdirSync(tasks)
    .reduce((sum, task) => sum + Number.parseInt(fs.readFileSync(`${tasks}/${task}/schedstat`, 'utf8'), 10) / 1e9, 0);
}
