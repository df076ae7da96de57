// How findings and verdicts read, the same in every output.
import type { CaseSummary, Finding } from '../judge/results.js';
import type { Tally } from '../judge/verdict.js';

/** A peer's text must not move the cursor, set colours or turn the line around. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) =>
    character === '\n' || character === '\t' ? ' ' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function describeFinding({
  severity,
  clause,
  step,
  element,
  expected,
  actual,
  sender,
  frame,
  offset,
  basis,
}: Finding): string {
  const label = step === undefined ? '' : `, ${/^\d/.test(step) ? `step ${step}` : step}`;
  const place = [
    sender && `from ${sender}`,
    frame && `frame ${frame}`,
    offset !== undefined && `byte ${offset}`,
    basis && `basis: ${basis}`,
  ];
  const details = place.filter(Boolean).join(', ');
  const comparison = expected === 'no error' ? actual : `expected ${expected}; got ${actual}`;
  return printable(`${severity}: ${clause}${label}: ${element}: ${comparison}${details && ` [${details}]`}`);
}

/** Why a case has its verdict, in one line. */
export function headline({ verdict, reason, findings }: CaseSummary): string {
  const decisive = findings.find(({ severity }) => severity === (verdict === 'fail' ? 'failure' : verdict));
  return decisive ? describeFinding(decisive) : reason ? `not applicable: ${reason}` : '';
}

export function describeTally({ pass, fail, inconclusive, notApplicable, error }: Tally): string {
  return `${pass} pass, ${fail} fail, ${inconclusive} inconclusive, ${notApplicable} not applicable, ${error} error`;
}
