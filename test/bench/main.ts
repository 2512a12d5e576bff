/** `npm run bench [PART…]`: each peer beside us, on the same simulator, broker and Node. It needs Linux. */
import { availableParallelism } from 'node:os';
import { codecs, replay } from './frames.js';
import { scale } from './scale.js';
import { zigbee } from './zigbee.js';

const PARTS = { zigbee, replay, codecs, scale };
const wanted = process.argv.slice(2);

console.log(`Node ${process.version}, ${availableParallelism()} processors\n`);
console.log('| measure | Hearthgate | peer | ratio | target |\n| --- | --- | --- | --- | --- |');
for (const [name, run] of Object.entries(PARTS)) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  const endings = [];
  try {
    await run({ teardown: (ending) => endings.unshift(ending) });
  } finally {
    for (const ending of endings) await ending();
  }
}
