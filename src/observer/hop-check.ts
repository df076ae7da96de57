// SIP's own rules, on every hop. A proxy answers only for what it adds.
import { Conversation, type Exchange, type Sighting } from '../flows/conversation.js';
import { silenceFinding } from '../judge/replies.js';
import type { Finding } from '../judge/results.js';
import { defectsOf, responseFindings, syntaxFindings } from '../judge/wire-check.js';
import { eventOf, laterCopyOf, type HopEvent, type HopMessage, type NodeName } from './hops.js';
import type { Hindsight } from './procedure.js';

export interface HopFinding extends Finding {
  readonly hop: HopMessage;
}

const asEvent = (hop: HopMessage): HopEvent => eventOf(hop, hop.sender, hop.recipient);
const hopOf = ({ event }: Sighting): HopMessage => (event as HopEvent).hop;

function ownDefects(hop: HopMessage): Finding[] {
  const inherited = hop.earlier ? syntaxFindings([asEvent(hop.earlier)]) : [];
  return syntaxFindings([asEvent(hop)]).filter(
    ({ element, expected }) => !inherited.some((each) => each.element === element && each.expected === expected),
  );
}

const isOverdue = ({ lab, endMs, hasHoles }: Hindsight, { event }: Sighting): boolean =>
  !hasHoles && endMs - event.timeMs >= lab.timeouts.responseMs;

function missingAck(setting: Hindsight, { request, from }: Exchange, final: Sighting): Finding {
  const isProven = isOverdue(setting, final);
  return {
    frame: request.event.frame,
    clause: 'RFC 3261 13.2.2.4, 17.1.1.3',
    element: 'ACK',
    expected: `an ACK of the ${final.message.summary}`,
    sender: from,
    severity: isProven ? 'failure' : 'inconclusive',
    actual: isProven ? 'none came' : 'none before the capture ends',
  };
}

function missingResponse(setting: Hindsight, exchange: Exchange, speakers: ReadonlySet<NodeName>): Finding {
  const { request, method, provisionals, to } = exchange;
  const mayRing = method === 'INVITE' && provisionals.length > 0;
  const isProven = isOverdue(setting, request) && speakers.has(to) && !mayRing;
  const actual = isProven
    ? 'none came'
    : speakers.has(to)
      ? 'none before the capture ends'
      : 'none; the capture has nothing from that side';
  const severity = isProven ? 'failure' : 'inconclusive';
  return { ...silenceFinding(exchange), frame: request.event.frame, severity, actual };
}

/** `hops` are those of one Call-ID. `speakers` are the nodes of which the capture has any message. */
export function hopFindings(
  setting: Hindsight,
  hops: readonly HopMessage[],
  speakers: ReadonlySet<NodeName>,
): HopFinding[] {
  const findings: HopFinding[] = [];
  const report = (hop: HopMessage, found: readonly Finding[]): void => {
    for (const finding of found) findings.push({ ...finding, hop });
  };
  const events = hops.map(asEvent);
  for (const event of events) if (defectsOf(event).length > 0) report(event.hop, ownDefects(event.hop));
  const { exchanges } = new Conversation(events);
  for (const exchange of exchanges)
    if (exchange.final && !hopOf(exchange.final).earlier) report(hopOf(exchange.final), responseFindings(exchange));
  for (const exchange of exchanges) {
    const { request, final, method, ack, from } = exchange;
    const hop = hopOf(request);
    if (!final && !laterCopyOf(hop)) report(hop, [missingResponse(setting, exchange, speakers)]);
    // The ACK to a 2xx goes from end to end, and may pass a proxy by.
    if (!final || method !== 'INVITE' || ack || (final.message.isSuccess && hop.earlier)) continue;
    const isItsAck = ({ sender, message }: HopMessage): boolean =>
      message.method === 'ACK' && sender === from && message.cseq?.number === request.message.cseq?.number;
    if (!hops.some(isItsAck)) report(hop, [missingAck(setting, exchange, final)]);
  }
  return findings;
}
