import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start } from './support/processes.js';
import { ROOT } from './support/tools.js';

test('with 10% of datagrams lost, repeated and delayed, no case against the reference server fails', async () => {
  const { stdout, stderr } = await start(process.execPath, [join(ROOT, 'test/support/lossy-run.js')]).done;
  expect(stderr).toBe('');
  const { counts, cases } = JSON.parse(stdout);
  for (const what of ['lost', 'repeated', 'delayed']) expect(counts[what] / counts.datagrams).toBeGreaterThan(0.08);
  expect(cases.filter(({ verdict }) => verdict !== 'pass' && verdict !== 'inconclusive')).toEqual([]);
  expect(cases.filter(({ verdict }) => verdict === 'pass').length).toBeGreaterThan(cases.length / 2);
}, 600_000);
