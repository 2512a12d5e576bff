import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Duplex } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';

const folders: string[] = [];
process.on('exit', () => {
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true });
});

export function makeFolder(files: Record<string, string | Buffer | undefined> = {}) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'hearthgate-test-'));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (content !== undefined) fs.writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function recordingLog() {
  const lines: string[] = [];
  const at = (level) => (message) => void lines.push(`${level} ${message}`);
  return { lines, debug: () => {}, info: at('info'), warn: at('warn'), error: at('error') };
}

/** Two connected streams. */
export function pipePair() {
  const end = (other: () => Duplex) =>
    new Duplex({
      read() {},
      write(chunk, _encoding, done) {
        process.nextTick(() => other().push(chunk));
        done();
      },
      destroy(error, done) {
        other().destroy();
        done(error);
      },
    });
  const near = end(() => far);
  const far = end(() => near);
  return { near, far };
}

/** Waits in real time, for something that goes through a real socket or process. */
export async function eventually(check, { within = 20_000, between = () => setTimeout(10) } = {}) {
  const deadline = performance.now() + within;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`never happened: ${check}`);
    await between();
  }
}

/** A seeded property, as one assertion. */
export function testProperty(t, name, property, numRuns = 300) {
  t.test(name, async (t) => {
    const report = await fc.check(property, { seed: 20_260_115, numRuns });
    t.equal(report.failed && `${fc.stringify(report.counterexample)}\n${report.errorInstance ?? ''}`, false);
  });
}
