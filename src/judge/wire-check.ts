// What holds for every message of a case, whether or not a step is about it.
import type { Conversation, Exchange, Sighting } from '../flows/conversation.js';
import type { TraceEvent } from '../network/trace.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import type { Defect } from '../protocol/defect.js';
import { readFloor, type FloorDatagram } from '../protocol/media/floor.js';
import { findDefects } from '../protocol/sip/defects.js';
import { sameIdentity } from '../protocol/sip/uri.js';
import { missingFields } from './floor-check.js';
import type { Finding } from './results.js';

/** Of one message or datagram, by itself. */
export function defectsOf(event: TraceEvent & { readonly floor?: FloorDatagram }): readonly Defect[] {
  const { message, protocol, transport, bytes } = event;
  if (message) {
    const [own, inBodies] = [findDefects(message, transport), bodiesOf(message).defects];
    return inBodies.length === 0 ? own : [...own, ...inBodies];
  }
  if (protocol !== 'floor') return [];
  const { messages, defects } = event.floor ?? readFloor(bytes);
  return defects.concat(...messages.map(missingFields));
}

/** A defect that a sender repeats is reported once. */
export function syntaxFindings(events: readonly TraceEvent[]): Finding[] {
  const findings = new Map<string, Finding>();
  for (const event of events) {
    for (const { overLimit, ...defect } of defectsOf(event)) {
      const key = [event.from, event.message?.summary, defect.element, defect.expected].join('\n');
      const severity = overLimit ? 'inconclusive' : defect.severity;
      if (!findings.has(key)) findings.set(key, { ...defect, severity, sender: event.from, frame: event.frame });
    }
  }
  return [...findings.values()];
}

function breach({ event }: Sighting, clause: string, element: string, expected: string, actual = 'absent'): Finding {
  return {
    severity: 'failure',
    clause: `RFC 3261 ${clause}`,
    element,
    expected,
    actual,
    sender: event.from,
    frame: event.frame,
  };
}

export function responseFindings({ request, final, method }: Exchange): Finding[] {
  if (!final) return [];
  const [asked, answered] = [request.message, final.message];
  const findings: Finding[] = [];
  if (answered.to && answered.toTag === undefined) findings.push(breach(final, '8.2.6.2', 'To tag', 'present'));
  if (answered.topVia && answered.branch !== asked.branch)
    findings.push(breach(final, '8.2.6.2', 'Via branch', asked.branch ?? '', answered.branch));
  if (answered.to && !sameIdentity(answered.to.uri, asked.to?.uri))
    findings.push(breach(final, '8.2.6.2', 'To', asked.to?.uri ?? '', answered.to.uri));
  if (method === 'INVITE' && asked.toTag === undefined && answered.isSuccess && !answered.contact)
    findings.push(breach(final, '12.1.1', 'Contact', 'present'));
  return findings;
}

/** INVITEs whose final response, sent by `lastFrame`, has no ACK yet. */
export function unacknowledged(conversation: Conversation, lastFrame: number): Exchange[] {
  return conversation.exchanges.filter(
    ({ method, final, ack }) => method === 'INVITE' && final && final.event.frame <= lastFrame && !ack,
  );
}

export function transactionFindings(conversation: Conversation, lastFrame: number): Finding[] {
  const missingAcks = unacknowledged(conversation, lastFrame).map(({ request, final }) =>
    breach(
      request,
      final?.message.isSuccess ? '13.2.2.4' : '17.1.1.3',
      'ACK',
      `an ACK of the ${final?.message.summary}`,
      'none came',
    ),
  );
  return [...conversation.exchanges.flatMap(responseFindings), ...missingAcks];
}
