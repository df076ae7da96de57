import type { Benchmark } from './benchmark.js';
import { CHECK } from './check.js';
import { FLOOR_LATENCY } from './floor-latency.js';
import { LARGE_CALL } from './large-call.js';
import { SERVER_RATE } from './server-rate.js';
import { SOAK } from './soak.js';
import { SUITE } from './suite.js';
import { TESTER_CPU } from './tester-cpu.js';

export const BENCHMARKS: readonly Benchmark[] = [
  SUITE,
  TESTER_CPU,
  CHECK,
  SERVER_RATE,
  FLOOR_LATENCY,
  LARGE_CALL,
  SOAK,
];
