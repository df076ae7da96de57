import { expect, test } from 'vitest';
import { readXml } from '../protocol/xml/read.js';
import { progressLines } from './console.js';
import { junitDocument } from './junit.js';

const finding = {
  severity: 'failure',
  clause: '1',
  step: '4a',
  element: 'e',
  expected: 'x',
  actual: '\x1b]0;a\x07\u202e\n]]></failure>\0',
};
const failed = {
  id: 'i',
  title: 't',
  clause: '1',
  binding: 'standard',
  verdict: 'fail',
  durationMs: 1,
  findings: [finding],
};
const SHOWN = 'failure: 1, step 4a: e: expected x; got \\u001b]0;a\\u0007\\u202e ]]></failure>\\u0000';

test("a peer's text stays text in the terminal", () => {
  expect(progressLines(failed, 1, 1).split('\n')[1].trim()).toBe(SHOWN);
});

test("a peer's text stays text in JUnit, where only a pass has no outcome element", () => {
  const others = ['pass', 'inconclusive', 'not-applicable', 'error'].map((verdict) => ({
    ...failed,
    verdict,
    findings: [],
  }));
  const { root, defects } = readXml(Buffer.from(junitDocument([failed, ...others])));
  const outcomes = root.children[0].children.map(({ children }) => children[0]);
  expect([defects, outcomes[0].text]).toEqual([[], SHOWN]);
  expect(outcomes.map((outcome) => outcome?.name)).toEqual(['failure', undefined, 'skipped', 'skipped', 'error']);
});
