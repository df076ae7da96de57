import type { CaseSummary } from '../judge/results.js';
import { tally } from '../judge/verdict.js';
import { element, textElement, xmlDocument, type Markup } from '../protocol/xml/write.js';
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

export function junitDocument(results: readonly CaseSummary[]): string {
  const { fail, error, inconclusive, notApplicable } = tally(results);
  const time = results.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000;
  const totals = {
    name: 'mcptt-conformance',
    tests: results.length,
    failures: fail,
    errors: error,
    skipped: inconclusive + notApplicable,
    time,
  };
  return xmlDocument(element('testsuites', totals, element('testsuite', totals, results.map(testCase))));
}
