import { expect, test } from 'vitest';
import { exitCodeOf, tally, verdictOf } from './verdict.js';

test.each([
  ['pass', { warning: 1 }],
  ['inconclusive', { warning: 1, inconclusive: 2 }],
  ['fail', { inconclusive: 1, failure: 2 }],
  ['fail', { failure: 1, error: 2 }],
  ['error', { error: 1, failure: 2 }],
  ['error', { failure: 1, error: undefined }],
])('%s for findings in the frames %j', (verdict, frames) => {
  expect(verdictOf(Object.entries(frames).map(([severity, frame]) => ({ severity, frame })))).toBe(verdict);
});

test.each([
  [0, ['pass', 'not-applicable']],
  [1, ['pass', 'inconclusive', 'fail']],
  [2, ['fail', 'error']],
  [3, ['pass', 'inconclusive']],
  [3, ['not-applicable']],
  [3, []],
])('exit %i for %j', (code, verdicts) => {
  expect(exitCodeOf(tally(verdicts.map((verdict) => ({ verdict }))))).toBe(code);
});
