// What a served document has to hold, other than the rows of a user profile.
import { GROUP_INFO, readGroupDocument } from '../lab/documents/group-document.js';
import type { Lab } from '../lab/lab.js';
import { excerpt } from '../protocol/defect.js';
import type { DocumentName } from '../protocol/documents/kinds.js';
import { sameIdentities } from '../protocol/identity-set.js';
import { sameIdentity } from '../protocol/sip/uri.js';
import { descendantsOf, parseXmlBoolean, type XmlElement } from '../protocol/xml/read.js';
import type { Finding } from './results.js';

export type Mismatch = Pick<Finding, 'severity' | 'element' | 'expected' | 'actual'>;

const SERVER_ADDRESSES = [
  'idms-auth-endpoint',
  'idms-token-endpoint',
  'GMS-URI',
  'GMS-XCAP-root-URI',
  'CMS-XCAP-root-URI',
];

function unless(
  isRight: boolean,
  element: string,
  expected: string,
  actual = 'absent',
  severity: Finding['severity'] = 'failure',
): Mismatch[] {
  return isRight ? [] : [{ severity, element, expected, actual: excerpt(actual) || 'empty' }];
}

export function documentMismatches(
  { cast, service }: Lab,
  { kind, subject = '' }: DocumentName,
  root: XmlElement,
): Mismatch[] {
  const textOf = (name: string, namespace = root.namespace): string | undefined =>
    descendantsOf(root, name, namespace)[0]?.text;
  const present = (name: string): Mismatch[] =>
    unless(
      descendantsOf(root, name, root.namespace).some(({ text, children }) => text !== '' || children.length > 0),
      name,
      'present',
      textOf(name),
    );
  // A server may protect; it just cannot be tested then. Where a switch is absent, it is on.
  const off = (name: string, namespace?: string): Mismatch[] =>
    unless(
      parseXmlBoolean(textOf(name, namespace)) === false,
      name,
      'false, as the tester has no protection',
      textOf(name, namespace),
      'inconclusive',
    );
  switch (kind) {
    case 'UE initial configuration':
      return [
        ...SERVER_ADDRESSES.flatMap(present),
        ...off('integrity-protection-enabled'),
        ...off('confidentiality-protection-enabled'),
      ];
    case 'UE configuration':
      return ['common', 'on-network'].flatMap(present).map((each) => ({ ...each, severity: 'warning' }));
    case 'service configuration': {
      const limits = Object.entries({
        'max-no-participants': service.mostAdhocParticipants,
        'max-immediate-forwardings': service.mostImmediateForwardings,
      });
      const wrongLimits = limits.flatMap(([name, limit]) =>
        unless(Number(textOf(name) ?? limit) === limit, name, String(limit), textOf(name)),
      );
      return [
        ...present('fc-timers-counters'),
        ...wrongLimits,
        ...off('confidentiality-protection'),
        ...off('integrity-protection'),
      ];
    }
    case 'group document': {
      const { id, members } = readGroupDocument(root);
      const group = cast.groupWithId(subject);
      const wanted = group?.members.map((member) => member.id) ?? [];
      const isPreconfigured = parseXmlBoolean(textOf('preconfigured-group-use-only', GROUP_INFO)) === true;
      return [
        ...unless(sameIdentity(id, subject), 'list-service uri', subject, id),
        // A server may keep the members to itself.
        ...unless(
          members.length === 0 || sameIdentities(members, wanted),
          'members',
          excerpt(wanted.join(', ')),
          members.join(', '),
        ),
        ...unless(
          isPreconfigured === (group?.preconfigured !== undefined),
          'preconfigured-group-use-only',
          String(!isPreconfigured),
          String(isPreconfigured),
        ),
        ...off('protect-media', GROUP_INFO),
        ...off('protect-floor-control-signalling', GROUP_INFO),
      ];
    }
    case 'user profile':
      return [
        ...unless(
          sameIdentity(root.attributes.get('XUI-URI'), subject),
          'XUI-URI',
          subject,
          root.attributes.get('XUI-URI'),
        ),
        ...unless(root.attributes.has('user-profile-index'), 'user-profile-index', 'present'),
      ];
  }
}
