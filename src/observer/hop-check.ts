// SIP's own rules, on every hop. A proxy answers only for what it adds.
import { Conversation, type Sighting } from '../flows/conversation.js';
import { silenceFinding } from '../judge/replies.js';
import type { Finding } from '../judge/results.js';
import { syntaxFindings, transactionFindings } from '../judge/wire-check.js';
import type { TraceEvent } from '../network/trace.js';
import { SipMessage } from '../protocol/sip/message.js';
import type { HopMessage, NodeName } from './hops.js';
import type { Setting } from './procedure.js';

export interface HopFinding extends Finding {
  readonly hop: HopMessage;
}

const asEvent = (hop: HopMessage): TraceEvent => ({ ...hop, protocol: 'sip', from: hop.sender, to: hop.recipient });

function ownDefects(hop: HopMessage): Finding[] {
  const findings = syntaxFindings([asEvent(hop)]);
  const inherited = findings.length > 0 && hop.earlier ? syntaxFindings([asEvent(hop.earlier)]) : [];
  return findings.filter(
    ({ element, expected }) => !inherited.some((each) => each.element === element && each.expected === expected),
  );
}

export function hopFindings({ lab, endMs, hasHoles }: Setting, hops: readonly HopMessage[]): HopFinding[] {
  const byFrame = new Map(hops.map((hop) => [hop.message, hop]));
  const hopOf = ({ message }: Sighting): HopMessage => byFrame.get(message) as HopMessage;
  const conversation = new Conversation(hops.map(asEvent));
  const speakers = new Set(hops.map(({ sender }) => sender));
  const ackKey = (sender: NodeName, { callId, cseq }: SipMessage): string => `${sender} ${callId} ${cseq?.number}`;
  const acks = new Set(
    hops.flatMap(({ sender, message }) => (message.method === 'ACK' ? ackKey(sender, message) : [])),
  );
  const isOverdue = ({ event }: Sighting): boolean => !hasHoles && endMs - event.timeMs >= lab.timeouts.responseMs;

  const silences = conversation.exchanges.flatMap((exchange): HopFinding | [] => {
    const { request, final, method, provisionals, from, to } = exchange;
    const hop = hopOf(request);
    const about = { hop, frame: request.event.frame };
    if (final) {
      // The ACK to a 2xx goes from end to end, and may pass a proxy by.
      if (method !== 'INVITE' || acks.has(ackKey(from, request.message)) || (final.message.isSuccess && hop.earlier))
        return [];
      const finding = {
        ...about,
        clause: 'RFC 3261 13.2.2.4, 17.1.1.3',
        element: 'ACK',
        expected: `an ACK of the ${final.message.summary}`,
        sender: from,
      };
      return isOverdue(final)
        ? { ...finding, severity: 'failure', actual: 'none came' }
        : { ...finding, severity: 'inconclusive', actual: 'none before the capture ends' };
    }
    if (hop.later) return [];
    const mayRing = method === 'INVITE' && provisionals.length > 0;
    const isProven = isOverdue(request) && speakers.has(to) && !mayRing;
    const actual = isProven
      ? 'none came'
      : speakers.has(to)
        ? 'none before the capture ends'
        : 'none; the capture has nothing from that side';
    return { ...silenceFinding(exchange), ...about, severity: isProven ? 'failure' : 'inconclusive', actual };
  });
  const finals = new Map(
    conversation.exchanges.flatMap(({ final }) => (final ? [[final.event.frame, hopOf(final)]] : [])),
  );
  const responses = transactionFindings(conversation, 0).flatMap((finding): HopFinding | [] => {
    const hop = finals.get(finding.frame ?? 0);
    return hop && !hop.earlier ? { ...finding, hop } : [];
  });
  return [...hops.flatMap((hop) => ownDefects(hop).map((finding) => ({ ...finding, hop }))), ...responses, ...silences];
}
