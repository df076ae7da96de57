// The compliance statement: what was tested, with what result, and what was not.
import type { CaseResult, Verdict } from '../../judge/results.js';
import {
  declarationFacts,
  deviceName,
  gapsOf,
  runFacts,
  shardName,
  type Facts,
  type RunDescription,
  type SuiteRecord,
} from '../run-description.js';
import { byNumber, describeFinding, headline, titleWithRole, verdictWord } from '../wording.js';
import { coverageSection, untestedCasesSection, untestedPartsSection } from './extent.js';
import type { Line, Section, Statement } from './section.js';
import { clauseSections, totalsSection, type Entry } from './verdicts.js';

const CASE_COLUMNS = { binding: 'Binding', clause: 'Clause', subject: 'Case' };

const factsSection = (title: string, facts: Facts): Section => ({
  title,
  columns: { subject: '', detail: '' },
  lines: facts.map(([subject, detail]) => ({ subject, detail })),
});

function caseLine(result: CaseResult, detail = headline(result)): Line {
  const { id, binding, clause, verdict } = result;

  return { binding, clause, subject: titleWithRole(result), result: verdictWord(verdict), detail, case: id };
}

function summarise(run: RunDescription, suite: SuiteRecord, cases: readonly CaseResult[]): string {
  const { planned, shard } = run;
  const gaps = gapsOf(run);
  if (gaps.length > 0) return `The run is incomplete, with ${cases.length} of its ${planned} cases. ${gaps.join(' ')}`;
  if (shard)
    return `This is only ${shardName(shard)}, with ${cases.length} of its ${planned} cases, of a run of ${suite.division?.length}. The statement of the merged shards is the one to hand over.`;
  if (suite.cases.length === 0) return `The traffic was cut into ${cases.length} cases. What it lacks is not tested.`;
  if (cases.length < planned)
    return `The run ended after ${cases.length} of the ${planned} cases that it set out to play.`;
  return cases.length < suite.cases.length
    ? `The run had ${cases.length} of the suite's ${suite.cases.length} cases.`
    : `The run had all ${cases.length} cases of the suite.`;
}

export function composeStatement(run: RunDescription, suite: SuiteRecord, results: readonly CaseResult[]): Statement {
  const cases = results.toSorted((a, b) => byNumber(b.binding, a.binding) || byNumber(a.clause, b.clause));
  const entries: Entry[] = [...new Map([...suite.cases, ...cases].map((each) => [each.id, each])).values()];
  const linesOf = (...verdicts: Verdict[]): Line[] =>
    cases.filter(({ verdict }) => verdicts.includes(verdict)).map((each) => caseLine(each));
  const warnings = cases.flatMap((result) =>
    result.findings
      .filter(({ severity }) => severity === 'warning')
      .map((each) => caseLine(result, describeFinding(each))),
  );
  const totals = totalsSection(entries);
  return {
    device: deviceName(run),
    totals,
    summary: summarise(run, suite, cases),
    sections: [
      factsSection('Device and run', runFacts(run)),
      factsSection('Declaration', declarationFacts(run)),
      { title: 'Failures', columns: { ...CASE_COLUMNS, detail: 'First finding' }, lines: linesOf('fail') },
      {
        title: 'Cases without a verdict on the device',
        columns: { ...CASE_COLUMNS, result: 'Verdict', detail: 'Why' },
        lines: linesOf('inconclusive', 'error'),
      },
      { title: 'Warnings', columns: { ...CASE_COLUMNS, detail: 'Warning' }, lines: warnings },
      ...clauseSections(entries),
      coverageSection(suite, cases),
      untestedCasesSection(run, suite, cases),
      untestedPartsSection(suite, cases),
    ],
    cases: { title: 'Cases', columns: {}, lines: cases.map((each) => caseLine(each)) },
  };
}
