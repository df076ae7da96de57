// How `check` and `relay` print what they find.
import { join } from 'node:path';
import type { CaseSummary } from '../judge/results.js';
import { tally, verdictOf } from '../judge/verdict.js';
import type { ObservedCase, ObservedFinding } from '../observer/observed-case.js';
import { caseHeading, publicationLines } from '../report/console.js';
import type { Masker } from '../report/masking.js';
import type { Publication } from '../report/publish.js';
import { EVIDENCE } from '../report/run-files.js';
import { describeFinding, describeTally } from '../report/wording.js';

/** With the frame's number in the whole of the traffic, and the sender's address. */
export function findingLine(finding: ObservedFinding, masker: Masker | undefined): string {
  const { sender, address } = finding;
  const line = describeFinding({ ...finding, sender: [sender, address].filter(Boolean).join(' at ') || undefined });
  return masker?.quotation(line) ?? line;
}

export function caseLines(observed: ObservedCase, shown: readonly ObservedFinding[], masker?: Masker): string {
  const { clause, title, findings, events } = observed;
  const heading = caseHeading(
    verdictOf(findings),
    clause,
    events[0] ? `${title}, from frame ${events[0].frame}` : title,
  );
  return [heading, ...shown.map((each) => `        ${findingLine(each, masker)}`)].join('\n');
}

export function closingLines(
  counts: { readonly sip: number; readonly floor: number },
  cases: readonly Pick<CaseSummary, 'verdict'>[],
  publication?: Publication,
): string {
  return [
    `\n${counts.sip} SIP and ${counts.floor} floor control messages, over all hops`,
    cases.length > 0 ? `${cases.length} cases: ${describeTally(tally(cases))}` : 'No MCPTT traffic was found.',
    ...(publication ? [`Results: ${join(publication.folder, EVIDENCE.results)}`, publicationLines(publication)] : []),
  ].join('\n');
}
