import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll } from 'vitest';
import { stringify } from 'yaml';
import { ROOT, TOOL_PATH } from './tools.js';

const started = [];
const folders = [];

afterAll(async () => {
  await Promise.all(started.map((each) => each.stop()));
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

export function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), 'mcptt-test-')));
  return folders.at(-1);
}

export function start(command, args, options = {}) {
  const env = { ...process.env, PATH: TOOL_PATH, NO_COLOR: '1', ...options.env };
  const child = spawn(command, args, { cwd: scratch(), stdio: ['ignore', 'pipe', 'pipe'], ...options, env });
  const handle = { child, stdout: '', stderr: '', isRunning: true };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (handle[stream] += text));
  const done = once(child, 'close').then(([code]) => Object.assign(handle, { code, isRunning: false }));
  started.push(handle);
  return Object.assign(handle, {
    done,
    stop: (signal = 'SIGTERM') => (handle.isRunning && child.kill(signal), done),
    printed: (pattern) =>
      eventually(() => {
        if (pattern.test(handle.stdout + handle.stderr)) return true;
        if (!handle.isRunning)
          throw new Error(`${command} ended without printing ${pattern}:\n${handle.stdout}${handle.stderr}`);
      }),
  });
}

export async function eventually(look) {
  for (let tries = 0; tries < 3000; tries++) {
    if (await look()) return;
    await sleep(10);
  }
  throw new Error(`never came true: ${look}`);
}

/** It is over before V8's optimising compiler pays, which would take a fifth of its processor time. */
const isBrief = ([command, ...options]) =>
  command === 'run'
    ? options.includes('--clause') || options.includes('--case')
    : !['serve', 'load', 'self-check', 'relay', 'reference-client'].includes(command);

export const startCli = (args, options) =>
  start(
    process.execPath,
    [...(isBrief(args) ? ['--no-opt'] : []), join(ROOT, 'dist/src/cli/main.js'), ...args],
    options,
  );
export const cli = (args, options) => startCli(args, options).done;

/** Asks with a keep-alive. Trying to bind the port could take it from the process that is about to. */
export async function listensOnUdp(port) {
  const socket = createSocket('udp4');
  const refusal = once(socket, 'error').then(() => false);
  socket.connect(port, '127.0.0.1', () => socket.send('\r\n\r\n'));
  const listens = await Promise.race([refusal, sleep(200, true)]);
  socket.close();
  return listens;
}

// Each worker has its own block, below the ephemeral range and the tester's own. SIPp takes a few ports in a row.
const FIRST_PORT = 20000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 3) * 2000;
let slot = randomInt(500);

export async function freePort() {
  for (let tries = 0; tries < 100; tries++) {
    const port = FIRST_PORT + (slot++ % 500) * 4;
    const [tcp, udp] = [createServer().listen(port, '127.0.0.1'), createSocket('udp4').bind(port, '127.0.0.1')];
    const outcomes = await Promise.allSettled([once(tcp, 'listening'), once(udp, 'listening')]);
    await Promise.all([tcp, udp].map((each) => new Promise((done) => each.close(done))));
    if (outcomes.every(({ status }) => status === 'fulfilled')) return port;
  }
  throw new Error('no free port');
}

export const QUICK = {
  timeouts: { response: '5s', quiet: '50ms' },
  service: { 'no-answer': '1s', 'end-of-media': '1s', 'talk-limit': '2s' },
};

export function labFile(address, more = {}) {
  const file = join(scratch(), 'lab.yaml');
  const server = { address, psi: 'sip:mcptt@example.org', ...more.server };
  writeFileSync(file, stringify({ format: 1, 'under-test': 'server', ...QUICK, ...more, server }));
  return file;
}

export async function serve(lab, ...args) {
  const server = startCli(['serve', '--lab', lab, ...args]);
  await server.printed(/Serving/);
  return server;
}

export const readResults = (out) => JSON.parse(readFileSync(join(out, 'results.json'), 'utf8'));

export async function run(...args) {
  const out = join(scratch(), 'out');
  const outcome = await cli(['run', '--no-allure', '--out', out, ...args]);
  return {
    ...outcome,
    out,
    get results() {
      return readResults(out);
    },
  };
}

/** The cases that did not pass cleanly, with their findings: what a failed assertion should print. */
export const troubles = ({ cases }) =>
  cases
    .filter(({ verdict, findings }) => verdict !== 'pass' || findings.length > 0)
    .map(({ id, verdict, findings }) => ({ id, verdict, findings }));
