// What the server has sent a client in a call, beyond the steps of the scenario.
import { SERVER } from '../flows/flow.js';
import { recognise } from '../judge/recognition.js';
import type { Finding } from '../judge/results.js';
import { surplusFindings } from '../judge/surplus.js';
import { transactionFindings } from '../judge/wire-check.js';
import type { Seat } from './seat.js';

/** After a derailment, a request that no step has claimed may be one that a later step was to have. */
export function leftOvers({ scene, attempt }: Seat, isComplete: boolean): Finding[] {
  const { conversation, story, tables, cast } = scene;
  const { clause } = attempt.ground;
  const findings = transactionFindings(conversation, 0).filter(({ sender }) => sender === SERVER);
  if (attempt.isFull) {
    const about = { clause: 'load', element: 'packets in one call', expected: 'fewer', actual: 'too many to judge' };
    findings.push({ ...about, severity: 'inconclusive' });
  }
  const unclaimed = conversation.exchanges.filter(({ from, request }) => from === SERVER && !story.isClaimed(request));
  if (unclaimed.length === 0) return findings;
  for (const { request } of unclaimed) findings.push(...(recognise(request, tables, cast)?.findings ?? []));
  if (!isComplete) return findings;
  // A notice that the server may send can come as late as in the team's next call.
  const isNotice = ({ element }: Finding): boolean => element.startsWith('MESSAGE');
  const surplus = surplusFindings(scene, clause, Infinity);
  return [...findings, ...surplus.filter((finding) => finding.sender === SERVER && !isNotice(finding))];
}
