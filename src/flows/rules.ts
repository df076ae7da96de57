// What TS 24.379 asks of a message's header fields and session description.
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { asksForMcptt, hasFeatureTags, ICSI, namesIcsi } from '../protocol/mcptt.js';
import type { SipMessage } from '../protocol/sip/message.js';
import type { Rule } from './flow.js';

type Source = Pick<Rule, 'clause' | 'basis'>;

const from = (clause: string, basis: Rule['basis']): Source => ({ clause: `TS 24.379 ${clause}`, basis });

function header(title: string, expected: string, source: Source, holds?: (message: SipMessage) => boolean): Rule {
  const name = title.toLowerCase();
  const isKept = holds ?? ((message: SipMessage): boolean => message.header(name) !== undefined);
  const breach = (message: SipMessage): string | undefined =>
    isKept(message) ? undefined : message.headers(name).join(', ') || 'absent';
  return { ...source, element: title, expected, breach };
}

const contactTags = (source: Source): Rule =>
  header('Contact', 'both MCPTT feature tags', source, ({ contact }) => !!contact && hasFeatureTags(contact.params));
const focus = (source: Source): Rule =>
  header('Contact', 'the isfocus parameter', source, ({ contact }) => contact?.params.has('isfocus') === true);
const acceptContact = (source: Source): Rule =>
  header('Accept-Contact', 'both MCPTT feature tags', source, asksForMcptt);

export const SERVICE_HEADER = header('P-Preferred-Service', ICSI, from('6.2', 'digest'), (message) =>
  namesIcsi(message.header('p-preferred-service') ?? message.header('p-asserted-service')),
);

export const MEDIA: readonly Rule[] = [
  {
    clause: 'TS 26.179 4.1',
    basis: 'implementations',
    element: 'SDP audio',
    expected: 'AMR-WB, with an rtpmap',
    breach: (message) => {
      const speech = bodiesOf(message).sdp?.speech;
      return speech && speech.payloadType === undefined ? 'other or unnamed codecs only' : undefined;
    },
  },
  {
    clause: 'TS 24.380 14',
    basis: 'implementations',
    element: 'SDP floor control',
    expected: 'an m=application line for MCPTT',
    breach: (message) => (bodiesOf(message).sdp && !bodiesOf(message).sdp?.floor ? 'absent' : undefined),
  },
];

export function sessionType(expected: string): Rule {
  const breach = (message: SipMessage): string | undefined => {
    const actual = bodiesOf(message).info.sessionType ?? 'absent';
    return actual === expected ? undefined : actual;
  };
  return { ...from('F.1.3', 'digest'), element: 'session-type', expected, breach };
}

export const CLIENT_ID: Rule = {
  ...from('4.10', 'digest'),
  element: 'mcptt-client-id',
  expected: 'present',
  breach: (message) => (bodiesOf(message).info.clientId ? undefined : 'absent or empty'),
};

export const CLIENT_INVITE: readonly Rule[] = [
  contactTags(from('6.2.1', 'text')),
  acceptContact(from('6.2.1', 'text')),
  SERVICE_HEADER,
  ...MEDIA,
];

export const SERVER_INVITE: readonly Rule[] = [
  contactTags(from('6.3.2.2.3', 'digest')),
  focus(from('6.3.2.2.3', 'digest')),
  acceptContact(from('6.3.2.2.3', 'digest')),
  header('P-Asserted-Identity', 'present', from('6.3.2.2.3', 'digest')),
  header('Session-Expires', 'present', from('6.3.2.2.3', 'implementations')),
  ...MEDIA,
];

/** Both apply to a 2xx only. */
export const CLIENT_ANSWER: readonly Rule[] = [contactTags(from('6.2.3.1.1', 'digest')), ...MEDIA];
export const SERVER_ANSWER: readonly Rule[] = [
  contactTags(from('6.3.3.2.3.2', 'implementations')),
  focus(from('6.3.3.2.3.2', 'implementations')),
  header('Session-Expires', 'present', from('6.3.3.2.3.2', 'implementations')),
  ...MEDIA,
];
