// Our verdicts in Allure's terms.
import { Status } from 'allure-js-commons';
import type { Category } from 'allure-js-commons/sdk';
import type { Verdict } from '../../judge/results.js';

export const STATUSES: Readonly<Record<Verdict | 'skipped', Status | undefined>> = {
  pass: Status.PASSED,
  fail: Status.FAILED,
  error: Status.BROKEN,
  // Allure shows a result without a status as unknown.
  inconclusive: undefined,
  'not-applicable': Status.SKIPPED,
  skipped: Status.SKIPPED,
};

export const statusWord = (verdict: Verdict): string => STATUSES[verdict] ?? 'unknown';

/** The patterns read the start of a result's message, which is always our own wording. */
export const CATEGORIES: Category[] = [
  { name: 'Failures of the device', matchedStatuses: [Status.FAILED], messageRegex: '^(?!known failure).*' },
  { name: 'Known failures of the device', matchedStatuses: [Status.FAILED], messageRegex: '^known failure.*' },
  { name: 'Errors of the tester', matchedStatuses: [Status.BROKEN] },
  { name: 'Not applicable', matchedStatuses: [Status.SKIPPED] },
  { name: 'Inconclusive', messageRegex: '^inconclusive.*' },
  { name: 'Passed with warnings', matchedStatuses: [Status.PASSED], messageRegex: '^warning.*' },
];
