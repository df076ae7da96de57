// Starts the programs that are compared, and reads what they cost from Linux's /proc.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const CLI = join(import.meta.dirname, '../src/cli/main.js');

const ENV = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NO_COLOR: '1' };
/** USER_HZ, which Linux fixes at 100 for every program. */
const TICKS_PER_SECOND = 100;
const POLL_MS = 20;
const START_LIMIT_MS = 60_000;

export const isInstalled = (tool: string): boolean =>
  spawnSync('sh', ['-c', 'command -v "$0"', tool], { env: ENV }).status === 0;

function procFile(pid: number | 'self' | undefined, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

/** By its number in proc(5). */
const statField = (pid: number | 'self' | undefined, field: number): number =>
  Number(procFile(pid, 'stat').split(') ')[1]?.split(' ')[field - 3]);

/** Two neighbouring fields, for user and for kernel mode. */
const cpuSecondsIn = (pid: number | 'self' | undefined, field: number): number =>
  (statField(pid, field) + statField(pid, field + 1)) / TICKS_PER_SECOND;

const endedChildrenCpuSeconds = (): number => cpuSecondsIn('self', 16);

const running = new Set<Program>();

/** Its standard output and error go to `<log>.out` and `<log>.err`, so that reading them costs the measurement nothing. */
export class Program {
  readonly ended: Promise<number | null>;
  private readonly child: ChildProcess;

  constructor(
    private readonly command: string,
    args: readonly string[],
    private readonly log: string,
  ) {
    const files = [openSync(`${log}.out`, 'w'), openSync(`${log}.err`, 'w')];
    this.child = spawn(command, args, { env: ENV, cwd: join(log, '..'), stdio: ['ignore', ...files] });
    for (const file of files) closeSync(file);
    running.add(this);
    this.ended = once(this.child, 'exit')
      .then(([code]) => code as number | null)
      .finally(() => running.delete(this));
  }

  get output(): string {
    return readFileSync(`${this.log}.out`, 'utf8');
  }

  get errors(): string {
    return readFileSync(`${this.log}.err`, 'utf8');
  }

  /** So far, with the processes that it has forked. */
  get cpuSeconds(): number {
    const { pid } = this.child;
    const forked = readdirSync('/proc')
      .map(Number)
      .filter((each) => each > 0 && statField(each, 4) === pid);
    return [pid, ...forked].reduce((sum: number, each) => sum + cpuSecondsIn(each, 14), 0);
  }

  get peakBytes(): number {
    return Number(/VmHWM:\s+(\d+)/.exec(procFile(this.child.pid, 'status'))?.[1] ?? 0) * 1024;
  }

  async printed(pattern: RegExp): Promise<void> {
    for (let waitedMs = 0; !pattern.test(this.output + this.errors); waitedMs += POLL_MS) {
      if (!running.has(this) || waitedMs > START_LIMIT_MS)
        throw new Error(`${this.command} did not start:\n${this.output}${this.errors}`);
      await sleep(POLL_MS);
    }
  }

  async stop(): Promise<void> {
    if (running.has(this)) this.child.kill();
    await this.ended;
  }
}

export const stopAll = (): Promise<unknown> => Promise.allSettled([...running].map((each) => each.stop()));

export interface Cost {
  readonly program: Program;
  readonly exitCode: number | null;
  readonly wallSeconds: number;
  /** Of all its threads, in user and kernel mode. */
  readonly cpuSeconds: number;
  readonly peakBytes: number;
}

/** Runs a program to its end. No other child may end meanwhile, or its CPU time is counted too. */
export async function costOf(command: string, args: readonly string[], log: string): Promise<Cost> {
  const [startedMs, cpuBefore] = [performance.now(), endedChildrenCpuSeconds()];
  const program = new Program(command, args, log);
  let peakBytes = 0;
  const watch = setInterval(() => (peakBytes = Math.max(peakBytes, program.peakBytes)), POLL_MS);
  const exitCode = await program.ended.finally(() => clearInterval(watch));
  const wallSeconds = (performance.now() - startedMs) / 1000;
  return { program, exitCode, wallSeconds, cpuSeconds: endedChildrenCpuSeconds() - cpuBefore, peakBytes };
}
