// What has changed between two runs.
import type { CaseSummary, Verdict } from '../judge/results.js';
import { EXIT_CODES } from '../judge/verdict.js';
import type { CaseHeading } from './run-description.js';
import { byNumber, headline } from './wording.js';

export interface VerdictChange extends CaseHeading {
  readonly before: Verdict | 'not-run';
  readonly after: Verdict | 'not-run';
  /** Why the case has its later verdict. */
  readonly reason?: string;
}

export function changedVerdicts(first: readonly CaseSummary[], second: readonly CaseSummary[]): VerdictChange[] {
  const byId = (cases: readonly CaseSummary[]): Map<string, CaseSummary> =>
    new Map(cases.map((each) => [each.id, each]));
  const [earlier, later] = [byId(first), byId(second)];
  return [...byId([...first, ...second]).values()]
    .map(({ id, title, clause, binding }): VerdictChange => {
      const now = later.get(id);
      const reason = (now && headline(now)) || undefined;
      const [before, after] = [earlier.get(id)?.verdict ?? 'not-run', now?.verdict ?? 'not-run'] as const;
      return { id, title, clause, binding, before, after, reason };
    })
    .filter(({ before, after }) => before !== after)
    .sort((a, b) => byNumber(a.id, b.id));
}

export function exitCodeOfChanges(changes: readonly VerdictChange[]): number {
  if (changes.some(({ after }) => after === 'fail')) return EXIT_CODES.failed;
  return changes.some(({ before }) => before === 'pass') ? EXIT_CODES.undecided : EXIT_CODES.passed;
}
