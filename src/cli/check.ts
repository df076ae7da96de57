import { basename } from 'node:path';
import { readCapture } from '../capture/reading/capture-file.js';
import type { Verdict } from '../judge/results.js';
import { exitCodeOf, tally, verdictOf } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { defaultLab } from '../lab/lab.js';
import type { ObservedCase } from '../observer/observed-case.js';
import { ObservedRun, type ObservedRunOptions } from '../observer/observed-run.js';
import { Observer } from '../observer/observer.js';
import { Masker, secretsOf } from '../report/masking.js';
import { requireUnusedFolder } from '../report/run-folder.js';
import { describeMismatch } from '../report/wording.js';
import { loadSuite } from '../runner/suite.js';
import { interruption } from './interruption.js';
import { caseLines, closingLines } from './observed-output.js';

export interface CheckOptions extends ObservedRunOptions {
  readonly lab?: string;
  readonly features?: string;
  readonly json?: boolean;
  readonly keepSecrets?: boolean;
}

function findingsForJson({ title: procedure, findings }: ObservedCase, masker: Masker | undefined): object[] {
  return findings.map((finding) => {
    const { frame, address, sender, severity, clause, step } = finding;
    const text = describeMismatch(finding);
    const message = masker?.quotation(text) ?? text;
    return { frame, sender: address ?? '', severity, message, party: sender, clause, step, procedure };
  });
}

export async function check(file: string, options: CheckOptions): Promise<number> {
  const { json, out, keepSecrets } = options;
  const given = options.lab === undefined ? undefined : await loadLab(options.lab);
  const lab = given ?? defaultLab();
  const suite = loadSuite(options.features);
  if (out !== undefined) requireUnusedFolder(out);
  const masker = keepSecrets ? undefined : new Masker(secretsOf(lab));
  const source = { kind: 'capture', description: `the capture ${basename(file)}`, lab, suite, masker } as const;
  const cases: { title: string; clause: string; frame?: number; verdict: Verdict }[] = [];
  const findings: object[] = [];
  let run: ObservedRun | undefined;

  const observer = new Observer(given, suite, (observed) => {
    const { title, clause, events } = observed;
    cases.push({ title, clause, frame: events[0]?.frame, verdict: verdictOf(observed.findings) });
    // No folder is made for a file that turns out to hold nothing.
    if (!json || out !== undefined) (run ??= new ObservedRun(source, options)).add(observed);
    else if (observed.findings.length > 0) masker?.learn(events.map(({ bytes }) => bytes));
    if (json) findings.push(...findingsForJson(observed, masker));
    else console.log(caseLines(observed, observed.findings, masker));
  });
  observer.end(await readCapture(file, observer, interruption()));
  const publication = await run?.publish();

  const [messages, summary] = [observer.counts, tally(cases)];
  if (!json) console.log(closingLines(messages, cases, publication));
  else console.log(JSON.stringify({ messages, findings, summary, cases }, undefined, 2));
  if (json && cases.length === 0) console.error('No MCPTT traffic was found.');
  return exitCodeOf(summary);
}
