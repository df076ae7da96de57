import type { CaseSummary } from '../judge/results.js';
import { tally } from '../judge/verdict.js';
import { element, textElement, xmlDocument, type Markup } from '../protocol/xml/write.js';
import { gapsOf, shardName, type RunDescription } from './run-description.js';
import { describeFinding, headline, titleWithRole } from './wording.js';

/** JUnit knows no inconclusive: it is skipped there, with a message that says so. */
const OUTCOMES = {
  pass: undefined,
  fail: 'failure',
  error: 'error',
  inconclusive: 'skipped',
  'not-applicable': 'skipped',
} as const;

function testCase(result: CaseSummary): Markup {
  const { id, clause, binding, verdict, findings, durationMs } = result;
  const outcome = OUTCOMES[verdict];
  const details = findings.map(describeFinding).join('\n');
  return element(
    'testcase',
    { classname: `${binding}.${clause}`, name: titleWithRole(result), id, time: durationMs / 1000 },
    outcome
      ? element(outcome, { message: headline(result), type: verdict }, details)
      : textElement('system-out', details || undefined),
  );
}

/** An error, since a skipped test would leave a CI system's page green. */
function gapCase(gap: string): Markup {
  const error = element('error', { message: gap, type: 'incomplete' }, gap);
  return element('testcase', { classname: 'shards', name: gap, time: 0 }, error);
}

export function junitDocument(
  results: readonly CaseSummary[],
  run: Pick<RunDescription, 'shard' | 'shards'> = {},
): string {
  const { fail, error, inconclusive, notApplicable } = tally(results);
  const gaps = gapsOf(run);
  const time = results.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000;
  const totals = {
    name: run.shard ? `mcptt-conformance, ${shardName(run.shard)}` : 'mcptt-conformance',
    tests: results.length + gaps.length,
    failures: fail,
    errors: error + gaps.length,
    skipped: inconclusive + notApplicable,
    time,
  };
  const tests = [...gaps.map(gapCase), ...results.map(testCase)];
  return xmlDocument(element('testsuites', totals, element('testsuite', totals, tests)));
}
