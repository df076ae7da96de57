// Traffic that belongs to no procedure which the capture has from its start.
import type { WireMessage } from '../capture/reading/dissector.js';
import type { Finding } from '../judge/results.js';
import type { TraceEvent } from '../network/trace.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { readFloor } from '../protocol/media/floor.js';
import type { SipMessage } from '../protocol/sip/message.js';
import { formatHostPort } from '../protocol/sip/uri.js';
import type { ObservedCase, ObservedFinding } from './observed-case.js';
import { unshown } from './procedure.js';

const UNDER_WAY = 'it was already under way when the capture began';

/** SIP's own rules are all that there is to judge of these. */
const isUpkeep = ({ method, toTag }: SipMessage): boolean =>
  ['OPTIONS', 'NOTIFY'].includes(method) || (method === 'SUBSCRIBE' && toTag !== undefined);

export function leftOverCase(events: readonly TraceEvent[], findings: readonly ObservedFinding[]): ObservedCase {
  const firsts = new Map(events.toReversed().map((event) => [event.message?.callId, event]));
  const unjudged = [...firsts.values()].flatMap((event): Finding | [] => {
    const { message } = event;
    if (!message || isUpkeep(message)) return [];
    const reason =
      message.toTag !== undefined || !message.isRequest ? UNDER_WAY : 'it is none of the procedures of the features';
    return unshown(event, 'RFC 3261', message.summary, 'a procedure from its start', reason);
  });
  return {
    title: 'Messages outside any procedure',
    clause: 'RFC3261',
    service: 'other',
    binding: 'standard',
    steps: [],
    findings: [...findings, ...unjudged],
    events,
  };
}

/** Floor control between ports that no session description names. */
export function floorWithoutCall(
  sip: readonly { message: SipMessage }[],
  datagrams: readonly WireMessage[],
): ObservedCase[] {
  const described = new Set(
    sip.flatMap(({ message }) => {
      const floor = message.body.length > 0 ? bodiesOf(message).sdp?.floor : undefined;
      return floor ? formatHostPort(floor) : [];
    }),
  );
  const events = datagrams.flatMap((each): TraceEvent | [] => {
    const [from, to] = [formatHostPort(each.source), formatHostPort(each.destination)];
    const isStray = !described.has(from) && !described.has(to) && readFloor(each.bytes).messages.length > 0;
    return isStray ? { ...each, protocol: 'floor', from, to } : [];
  });
  const [first] = events;
  if (!first) return [];
  const finding = {
    ...unshown(first, 'TS 24.380 6.3', 'floor control', 'a call from its start', UNDER_WAY),
    address: first.from,
  };
  const about = { title: 'Floor control outside any call', clause: 'TS24.380-6.3.4', service: 'floor-control' };
  return [{ ...about, binding: 'standard', steps: [], findings: [finding], events }];
}
