import t from 'tap';
import { SAMPLES } from '../config/typing-errors.js';

t.setTimeout(300_000);

for (const { name, texts, keepsValues } of SAMPLES) {
  t.test(`no value disappears from ${name} in any of its ${texts.length} typing errors`, async (t) => {
    const lossy = [];
    for (const text of texts) if (!(await keepsValues(text))) lossy.push(text);
    t.strictSame(lossy, []);
  });
}
