import { basename } from 'node:path';
import { readCapture } from '../capture/reading/capture-file.js';
import type { Verdict } from '../judge/results.js';
import { exitCodeOf, tallyBy, verdictOf, type Tally } from '../judge/verdict.js';
import { defaultLab } from '../lab/lab.js';
import type { ObservedCase } from '../observer/observed-case.js';
import type { ObservedRun, ObservedRunOptions } from '../observer/observed-run.js';
import { Observer } from '../observer/observer.js';
import { Masker, secretsOf } from '../report/masking.js';
import { requireUnusedFolder } from '../report/run-files.js';
import { describeMismatch } from '../report/wording.js';
import { loadSuite } from '../runner/suite.js';
import { keepHeapSmall } from './heap.js';
import { interruption } from './interruption.js';
import { JsonList } from './json-list.js';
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

async function printJson(messages: object, findings: JsonList, summary: Tally, cases: JsonList): Promise<void> {
  const nested = (value: object): string => JSON.stringify(value, undefined, 2).replaceAll('\n', '\n  ');
  process.stdout.write(`{\n  "messages": ${nested(messages)},\n  "findings": `);
  await findings.print();
  process.stdout.write(`,\n  "summary": ${nested(summary)},\n  "cases": `);
  await cases.print();
  process.stdout.write('\n}\n');
}

export async function check(file: string, options: CheckOptions): Promise<number> {
  const { json, out, keepSecrets } = options;
  keepHeapSmall();
  // What `--json` alone has no use for is not loaded: that would take a third of a short check.
  const given = options.lab === undefined ? undefined : await (await import('../lab/lab-file.js')).loadLab(options.lab);
  const storing = json && out === undefined ? undefined : await import('../observer/observed-run.js');
  const lab = given ?? defaultLab();
  const suite = loadSuite(options.features);
  if (out !== undefined) requireUnusedFolder(out);
  const masker = keepSecrets ? undefined : new Masker(secretsOf(lab));
  const source = { kind: 'capture', description: `the capture ${basename(file)}`, lab, suite, masker } as const;
  const [cases, findings, verdicts] = [new JsonList(), new JsonList(), new Map<Verdict, number>()];
  let run: ObservedRun | undefined;

  const observer = new Observer(given, suite, (observed) => {
    const { title, clause, events } = observed;
    const verdict = verdictOf(observed.findings);
    verdicts.set(verdict, (verdicts.get(verdict) ?? 0) + 1);
    // No folder is made for a file that turns out to hold nothing.
    if (storing) (run ??= new storing.ObservedRun(source, options)).add(observed);
    else if (observed.findings.length > 0) masker?.learn(events.map(({ bytes }) => bytes));
    if (!json) return console.log(caseLines(observed, observed.findings, masker));
    cases.add({ title, clause, frame: events[0]?.frame, verdict });
    for (const finding of findingsForJson(observed, masker)) findings.add(finding);
  });
  observer.end(await readCapture(file, observer, interruption()));
  const publication = await run?.publish();

  const summary = tallyBy((verdict) => verdicts.get(verdict) ?? 0);
  if (json) await printJson(observer.counts, findings, summary, cases);
  else console.log(closingLines(observer.counts, run?.cases ?? [], publication));
  if (json && verdicts.size === 0) console.error('No MCPTT traffic was found.');
  return exitCodeOf(summary);
}
