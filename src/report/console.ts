import colours from 'picocolors';
import type { CaseSummary, Verdict } from '../judge/results.js';
import { tally } from '../judge/verdict.js';
import { BINDINGS } from '../lab/capabilities.js';
import type { Publication } from './publish.js';
import type { StoredCase } from './stored-run.js';
import { describeFinding, describeTally, knownFailureNote, printable, titleWithRole } from './wording.js';

const PAINTS: Readonly<Record<Verdict, (text: string) => string>> = {
  pass: colours.green,
  fail: colours.red,
  inconclusive: colours.yellow,
  'not-applicable': colours.dim,
  error: colours.magenta,
};

export function caseHeading(verdict: Verdict, clause: string, title: string): string {
  return `${PAINTS[verdict](verdict.padEnd(14))} ${printable(`${clause.padEnd(15)} ${title}`)}`;
}

export function progressLines(
  result: CaseSummary & Pick<StoredCase, 'replays'>,
  position: number,
  total: number,
): string {
  const { verdict, clause, findings, reason, replays = [] } = result;
  const counter = colours.dim(`${String(position).padStart(String(total).length)}/${total}`);
  const heading = `${counter} ${caseHeading(verdict, clause, titleWithRole(result))}`;
  const details = [knownFailureNote(result) ?? [], reason ? printable(reason) : findings.map(describeFinding)].flat();
  details.push(...replays.map((cause) => `played again, as ${cause}`));
  return [heading, ...details.map((line) => `        ${line}`)].join('\n');
}

export function summaryLines(results: readonly CaseSummary[]): string {
  const unsettled = results.filter(({ verdict }) => verdict === 'fail' || verdict === 'error');
  const warnings = results.flatMap(({ findings }) => findings).filter(({ severity }) => severity === 'warning').length;
  return [
    ...unsettled.map((each) =>
      [PAINTS[each.verdict](each.verdict.padEnd(5)), each.id, knownFailureNote(each) ?? []].flat().join(' '),
    ),
    ...BINDINGS.map(
      (binding) => `@${binding.padEnd(10)} ${describeTally(tally(results.filter((each) => each.binding === binding)))}`,
    ),
    colours.bold(`${`${results.length} cases`.padEnd(11)} ${describeTally(tally(results))}; ${warnings} warnings`),
  ].join('\n');
}

export function publicationLines({ folder, statement, allurePage, allureObstacle, fingerprint }: Publication): string {
  const advice = [
    `No Allure page: ${allureObstacle}. The results are kept. With Java 8 or later installed, get the page by`,
    `  npx mcptt-conformance report "${folder}"`,
  ];
  return [
    `Statement: ${statement}`,
    ...(allurePage ? [`Report:  ${allurePage}`] : []),
    ...(allureObstacle ? advice : []),
    `SHA-256 of the manifest: ${fingerprint}`,
  ].join('\n');
}
