import { join } from 'node:path';
import { finished, launch, ROOT } from '../support/process.js';
import { pythonWith, RAMSES_RF } from '../support/python.js';
import { parseJsonLines } from './data.js';

/** Gives `{result}` or `{error}` for each request. A request is `{line}` to decode, or `{action, src, dst, data}` to build. */
export async function askRamsesRf(t, requests) {
  const input = requests.map((request) => JSON.stringify(request)).join('\n');
  const script = join(ROOT, 'test/reference/ramses_oracle.py');
  const { code, stdout, stderr } = await finished(launch(t, pythonWith(RAMSES_RF), [script], { input }));
  if (code !== 0) throw new Error(`ramses_rf ended with ${code}:\n${stderr}`);
  return parseJsonLines(stdout);
}

/** Every difference must be of a listed kind. The report has a line for each kind, and says which no longer occur. */
export function checkDifferences(t, differences, kinds) {
  const kindOf = (difference) => kinds.find(({ matches }) => matches(difference));
  for (const kind of kinds) {
    const count = differences.filter((difference) => kindOf(difference) === kind).length;
    t.comment(`${count || 'NO LONGER OCCURS'}: ${kind.why}`);
  }
  t.strictSame(
    differences.filter((difference) => !kindOf(difference)).map((difference) => JSON.stringify(difference)),
    [],
    'every difference is of a known kind',
  );
}
