// npm run bench -- [--scale 0.1] [name ...]
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { expectShortLivedCalls } from '../src/cli/heap.js';
import { EXIT_CODES } from '../src/judge/verdict.js';
import { isMet, type Benchmark, type Ratio } from './benchmark.js';
import { BENCHMARKS } from './benchmarks.js';
import { isInstalled, stopAll } from './processes.js';

function lineOf(ratio: Ratio): string {
  const { what, ours, beside, value, target } = ratio;
  const goal = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`;
  return `  ${what}: ${ours}, beside ${beside}\n    ratio ${value.toFixed(2)}, target ${goal}: ${isMet(ratio) ? 'met' : 'MISSED'}`;
}

async function measure(benchmark: Benchmark, scale: number): Promise<Ratio[]> {
  const folder = mkdtempSync(join(tmpdir(), 'mcptt-bench-'));
  try {
    return await benchmark.measure({ folder, scale, note: (line) => console.log(`  (${line})`) });
  } finally {
    await stopAll();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({ options: { scale: { type: 'string' } }, allowPositionals: true });
  const scale = Number(values.scale ?? 1);
  const names = BENCHMARKS.map(({ name }) => name);
  const unknown = positionals.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`there is no benchmark "${unknown}"; there are ${names.join(', ')}`);
  if (!(scale > 0 && scale <= 1)) throw new Error('--scale must be above 0 and at most 1');
  if (process.platform !== 'linux') throw new Error('the benchmarks read /proc, so they need Linux');

  // Some benchmarks play the part of `load` in this process.
  expectShortLivedCalls();
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, Node.js ${process.versions.node}`);
  if (scale < 1) console.log(`At ${scale} of the size, which tries the benchmarks: the ratios say nothing.`);
  const ratios: Ratio[] = [];
  let skipped = 0;
  for (const benchmark of BENCHMARKS.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
    console.log(`\n${benchmark.name}`);
    const missing = benchmark.tools.filter((tool) => !isInstalled(tool));
    if (missing.length > 0) {
      console.log(`  SKIPPED: install ${missing.join(' and ')}`);
      skipped++;
      continue;
    }
    const measured = await measure(benchmark, scale);
    for (const ratio of measured) console.log(lineOf(ratio));
    ratios.push(...measured);
  }
  console.log(`\n${ratios.filter(isMet).length} of ${ratios.length} targets met, ${skipped} benchmarks skipped`);
  return skipped > 0 ? EXIT_CODES.undecided : EXIT_CODES.passed;
}

process.exitCode = await main().catch((error: unknown) => {
  console.error(`error: ${error instanceof Error ? error.message : String(error)}`);
  return EXIT_CODES.broken;
});
