// The compliance statement: what was tested, with what result, and what was not.
import type { CaseResult, Verdict } from '../../judge/results.js';
import {
  declarationFacts,
  deviceName,
  outcomeOf,
  runFacts,
  type Facts,
  type RunDescription,
  type SuiteRecord,
} from '../run-description.js';
import { byNumber, describeFinding, headline, verdictWord } from '../wording.js';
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
  const { id, title, binding, clause, verdict, role } = result;
  const subject = role?.startsWith('client') && !title.includes(`as ${role}`) ? `${title} (as ${role})` : title;
  return { binding, clause, subject, result: verdictWord(verdict), detail, case: id };
}

function summarise({ planned }: RunDescription, entries: readonly Entry[]): string {
  const count = (verdict?: Verdict): number => entries.filter((each) => each.verdict === verdict).length;
  const played = entries.length - count(undefined);
  const parts = [
    [count('fail'), 'failed'],
    [count('error'), 'met an error of the tester'],
    [count('inconclusive'), 'inconclusive'],
    [count('not-applicable'), 'not applicable'],
    [count(undefined), 'not run'],
  ] as const;
  const others = parts.filter(([number]) => number > 0).map(([number, what]) => `, ${number} ${what}`);
  const ending = played < planned ? ` The run ended after ${played} of its ${planned} cases.` : '';
  return `Of ${entries.length} cases in both bindings: ${count('pass')} passed${others.join('')}.${ending}`;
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
  return {
    device: deviceName(run),
    outcome: outcomeOf(run, cases),
    summary: summarise(run, entries),
    sections: [
      totalsSection(entries),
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
