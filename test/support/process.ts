import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { eventually } from './basics.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = `${ROOT}dist/cli/main.js`;

/** Without the test runner's loaders, and without the settings of whoever runs the tests. */
function environment(extra) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(HEARTHGATE_|NODE_OPTIONS|_?TAP|npm_(package|lifecycle))/.test(name),
  );
  return { ...Object.fromEntries(inherited), HEARTHGATE_WEB_PORT: '0', ...extra };
}

/** Starts a program, and ends it when the test does. */
export function launch(t, command, args, { env = {}, input = undefined, ...options } = {}) {
  // By way of `env`, so that the runner does not put its loaders back.
  const child = spawn('env', ['-u', 'NODE_OPTIONS', command, ...args], { env: environment(env), ...options });
  const program = {
    child,
    stdout: '',
    stderr: '',
    exit: once(child, 'close').then(([code, signal]) => code ?? signal),
    stop(signal = 'SIGTERM') {
      if (options.detached && child.exitCode === null && child.signalCode === null) process.kill(-child.pid, signal);
      else child.kill(signal);
      return program.exit;
    },
    async prints(pattern, within = 30_000) {
      const match = () => pattern.exec(program.stdout + program.stderr);
      await eventually(() => match() || (child.stdout.closed && child.stderr.closed), { within }).catch(() => {});
      if (!match()) throw new Error(`${command} never printed ${pattern}:\n${program.stdout}${program.stderr}`);
      return match();
    },
  };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      program[name] += text;
    });
  }
  if (input !== undefined) child.stdin.end(input);
  t.teardown(() => program.stop('SIGKILL'));
  return program;
}

export function hearthgate(t, args, options = {}) {
  return launch(t, process.execPath, [MAIN, ...args], options);
}

export async function finished(program) {
  return { code: await program.exit, stdout: program.stdout, stderr: program.stderr };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

const lasting = [];

/** In place of a test, for what all the tests of a file share. The file's last step is `t.teardown(wholeFile.end)`. */
export const wholeFile = {
  teardown: (action) => lasting.push(action),
  end: () => Promise.all(lasting.map((action) => action())),
};
