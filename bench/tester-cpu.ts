// What a call costs `load`, and what the same call costs SIPp.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LoadRecord } from '../src/load/report/folder.js';
import { medianBy, rounds, type Benchmark } from './benchmark.js';
import { onCore, startServer, writeLab, type CallLab } from './call-lab.js';
import { CLI, Program } from './processes.js';
import { registerSippUsers, SIPP_USERS, sippPorts, startSippCalls } from './sipp-calls.js';

const RATE = 500;
/** Left out: while Node.js compiles, `load` falls behind, and the calls that it then catches up on would count too. */
const WARM_UP_MS = 20_000;
const [MEASURED_MS, TAIL_MS] = [20_000, 1000];
const [SERVER_CORE, TESTER_CORE] = [0, 1];
const PATIENCE_MS = 10_000;
const ROUNDS = 3;

const callsAt = (scale: number): number =>
  Math.round((RATE * scale * (WARM_UP_MS + MEASURED_MS) + RATE * TAIL_MS) / 1000);

async function microsecondsPerCall(programs: readonly Program[], scale: number): Promise<number> {
  const read = (): [number, number] => [programs.reduce((sum, each) => sum + each.cpuSeconds, 0), performance.now()];
  await sleep(WARM_UP_MS * scale);
  const [cpuBefore, beforeMs] = read();
  await sleep(MEASURED_MS * scale);
  const [cpuAfter, afterMs] = read();
  return ((cpuAfter - cpuBefore) * 1e9) / (RATE * (afterMs - beforeMs));
}

async function ofLoad(folder: string, lab: CallLab, scale: number): Promise<number> {
  const calls = callsAt(scale);
  const plan = ['--rate', RATE, '--calls', calls, '--bursts', 0, '--concurrency', SIPP_USERS / 2].map(String);
  const out = mkdtempSync(join(folder, 'out-'));
  const command = [CLI, 'load', 'private', '--lab', lab.testerFile, ...plan, '--json', '--out', out];
  const tester = new Program(...onCore(TESTER_CORE, process.execPath, ...command), join(folder, 'load'));
  await tester.printed(/Making/);
  const cost = await microsecondsPerCall([tester], scale);
  await tester.ended;
  const { pass, perSecond } = (JSON.parse(tester.output) as LoadRecord).calls;
  if (pass < calls || (scale === 1 && perSecond < 0.99 * RATE))
    throw new Error(`load passed ${pass} of ${calls} calls, at ${perSecond} a second`);
  return cost;
}

/** A server that is still compiling falls behind at the full rate, and SIPp fails the calls that it then repeats. */
async function warmUpServer(folder: string, lab: CallLab, scale: number): Promise<void> {
  const ports = await sippPorts(lab.port);
  await registerSippUsers(ports);
  const plan = { rate: RATE / 2, calls: Math.ceil(callsAt(scale) / 4), checks: false, core: TESTER_CORE };
  await (await startSippCalls(folder, ports, plan)).succeeds((plan.calls * 1000) / plan.rate + PATIENCE_MS);
}

async function ofSipp(folder: string, lab: CallLab, scale: number): Promise<number> {
  const [ports, calls] = [await sippPorts(lab.port), callsAt(scale)];
  await registerSippUsers(ports);
  const run = await startSippCalls(folder, ports, { rate: RATE, calls, checks: true, core: TESTER_CORE });
  const cost = await microsecondsPerCall(run.programs, scale);
  if (await run.succeeds((calls * 1000) / RATE + PATIENCE_MS)) return cost;
  throw new Error(
    `SIPp's calls did not all succeed:\n${run.programs.map(({ errors }) => errors.slice(0, 1000)).join('\n')}`,
  );
}

export const TESTER_CPU: Benchmark = {
  name: 'tester-cpu',
  tools: ['sipp', 'taskset'],
  async measure({ folder, scale, note }) {
    const lab = await writeLab(folder, SIPP_USERS);
    await startServer(lab, SERVER_CORE);
    await warmUpServer(folder, lab, scale);
    const pairs = await rounds(ROUNDS * scale, async () => ({
      sipp: await ofSipp(folder, lab, scale),
      ours: await ofLoad(folder, lab, scale),
    }));
    note(`the ratio in each round: ${pairs.map(({ sipp, ours }) => (ours / sipp).toFixed(2)).join(', ')}`);
    const { sipp } = medianBy(pairs, (pair) => pair.sipp);
    const { ours } = medianBy(pairs, (pair) => pair.ours);
    return [
      {
        what: `CPU for both ends of a private call, at ${RATE} calls a second`,
        ours: `${ours.toFixed(0)} µs`,
        beside: `SIPp's ${sipp.toFixed(0)} µs`,
        value: ours / sipp,
        target: { atMost: 3 },
      },
    ];
  },
};
