import colours from 'picocolors';
import type { CaseSummary, Verdict } from '../judge/results.js';
import { tally } from '../judge/verdict.js';
import { BINDINGS } from '../lab/capabilities.js';
import { describeFinding, describeTally, printable } from './wording.js';

const PAINTS: Readonly<Record<Verdict, (text: string) => string>> = {
  pass: colours.green,
  fail: colours.red,
  inconclusive: colours.yellow,
  'not-applicable': colours.dim,
  error: colours.magenta,
};

export function progressLines(result: CaseSummary, position: number, total: number): string {
  const { verdict, clause, title, findings, reason } = result;
  const counter = colours.dim(`${String(position).padStart(String(total).length)}/${total}`);
  const heading = `${counter} ${PAINTS[verdict](verdict.padEnd(14))} ${printable(`${clause.padEnd(15)} ${title}`)}`;
  return [heading, ...(reason ? [reason] : findings.map(describeFinding)).map((line) => `        ${line}`)].join('\n');
}

export function summaryLines(results: readonly CaseSummary[]): string {
  const unsettled = results.filter(({ verdict }) => verdict === 'fail' || verdict === 'error');
  const warnings = results.flatMap(({ findings }) => findings).filter(({ severity }) => severity === 'warning').length;
  return [
    ...unsettled.map(({ verdict, id }) => `${PAINTS[verdict](verdict.padEnd(5))} ${id}`),
    ...BINDINGS.map(
      (binding) => `@${binding.padEnd(10)} ${describeTally(tally(results.filter((each) => each.binding === binding)))}`,
    ),
    colours.bold(`${`${results.length} cases`.padEnd(11)} ${describeTally(tally(results))}; ${warnings} warnings`),
  ].join('\n');
}
