/** `npm run bench [PART…]`: compares Hearthgate with other tools, on the same simulator, broker and Node. Linux only. */
import { availableParallelism } from 'node:os';
import { codecs, replay } from './frames.js';
import { scale } from './scale.js';
import { zigbee } from './zigbee.js';

const PARTS = { zigbee, replay, codecs, scale };
const selectedParts = process.argv.slice(2);

console.log(`Node ${process.version}, ${availableParallelism()} processors\n`);
console.log('| measure | Hearthgate | peer | ratio | target |\n| --- | --- | --- | --- | --- |');
for (const [name, run] of Object.entries(PARTS)) {
  if (selectedParts.length > 0 && !selectedParts.includes(name)) continue;
  const teardowns = [];
  try {
    await run({ teardown: (action) => teardowns.unshift(action) });
  } finally {
    for (const action of teardowns) await action();
  }
}
