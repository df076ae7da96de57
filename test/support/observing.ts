// What `check` does, in this process.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { writePcapng } from '../../dist/src/capture/pcapng-writer.js';
import { Dissector } from '../../dist/src/capture/reading/dissector.js';
import { RecordReader } from '../../dist/src/capture/reading/records.js';
import { verdictOf } from '../../dist/src/judge/verdict.js';
import { Observer } from '../../dist/src/observer/observer.js';
import { loadSuite } from '../../dist/src/runner/suite.js';

export const suite = loadSuite();

export function observe(capture, lab) {
  const cases = [];
  const observer = new Observer(lab, suite, (each) => cases.push({ ...each, verdict: verdictOf(each.findings) }));
  const dissector = new Dissector(observer);
  let endMs = 0;
  for (const record of new RecordReader().push(capture)) {
    endMs = Math.max(endMs, record.timeMs);
    dissector.read(record);
  }
  dissector.end();
  observer.end(endMs);
  const findings = cases.flatMap((each) => each.findings);
  return { cases, findings, counts: observer.counts, failures: findings.filter((each) => each.severity === 'failure') };
}

/** `check` may find less than a run, which knows what was asked for. It may not pass what the run has failed. */
export function expectNoAcquittal(events, culprit, lab) {
  const { findings } = observe(writePcapng(events), lab);
  const doubts = findings.filter(
    ({ severity, sender }) => severity === 'inconclusive' || (severity === 'failure' && sender.includes(culprit)),
  );
  expect(doubts, 'check passes the capture of a failed case').not.toEqual([]);
}

/** The failures that `check` finds in the captures of a stored run, but for the requests that are faulty on purpose. */
export function accusationsIn(folder, { cases }) {
  return cases.flatMap(({ id, capture }) => {
    const isFaulty = readFileSync(join(folder, 'cases', `${id}.json`), 'utf8').includes(' a faulty ');
    const { failures } = observe(readFileSync(join(folder, capture)));
    return failures.filter(({ sender }) => !(isFaulty && sender.startsWith('client'))).map((each) => ({ id, ...each }));
  });
}
