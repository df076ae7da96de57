// Affiliations and aliases in a capture. The features subscribe and withdraw in passing, so the catalogue lacks those flows.
import { FLOWS } from '../flows/catalogue/catalogue.js';
import { stage3, UP, withResponse } from '../flows/catalogue/common.js';
import type { Exchange } from '../flows/conversation.js';
import type { Flow } from '../flows/flow.js';
import { IMPLIED_CLIENT, inInfo, mustHold } from '../flows/placements.js';
import { SERVICE_HEADER } from '../flows/rules.js';
import type { Finding } from '../judge/results.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { activeIds, PRESENCE_TOPICS, type PresenceTopic } from '../protocol/bodies/presence.js';
import { excerpt } from '../protocol/defect.js';
import { includesIdentity } from '../protocol/identity-set.js';
import type { Setting } from './procedure.js';

export const OBSERVED_FLOWS: readonly Flow[] = [
  ...FLOWS,
  ...withResponse({
    name: 'presence subscription request',
    ...UP,
    ...stage3('9.2.1.3'),
    carrier: 'SUBSCRIBE to presence',
    method: 'SUBSCRIBE',
    form: 'request',
    marks: (message) => message.event === 'presence' && message.toTag === undefined,
    elements: {
      requester: mustHold(IMPLIED_CLIENT, 'the client'),
      user: mustHold(inInfo('user', 'requestUri')),
    },
    rules: [SERVICE_HEADER],
  }),
  ...withResponse({
    name: 'presence withdrawal request',
    ...UP,
    ...stage3('9.2.1.2'),
    carrier: 'PUBLISH of presence with Expires 0',
    method: 'PUBLISH',
    form: 'request',
    marks: (message) => message.event === 'presence' && message.expiresSeconds === 0,
    elements: { requester: mustHold(IMPLIED_CLIENT, 'the client') },
  }),
];

const REQUESTS: Record<PresenceTopic, string> = {
  affiliation: 'affiliation request',
  alias: 'functional alias request',
};

/** A publication that lacks the identifier by which the catalogue knows it. */
export function unmarkedPublication({ method, request }: Exchange): { flow: Flow; finding: Finding } | undefined {
  const { presence } = bodiesOf(request.message);
  const topic = presence?.alias.items.length ? 'alias' : 'affiliation';
  const flow = FLOWS.find(({ name }) => name === REQUESTS[topic]);
  if (method !== 'PUBLISH' || !flow || !presence?.[topic].items.length) return undefined;
  const { from: sender, frame } = request.event;
  const element = PRESENCE_TOPICS[topic].publicationId;
  const clause = flow.clause ?? '';
  return {
    flow,
    finding: { severity: 'failure', clause, element, expected: 'present', actual: 'absent', sender, frame },
  };
}

/** A server may affiliate a user by itself, so a group that was not asked for is only worth a look. */
export function affiliationFindings(
  { directory, lab }: Setting,
  { method, request, to }: Exchange,
  isRegroup: (group: string) => boolean,
): Finding[] {
  if (method !== 'NOTIFY') return [];
  const [client, user] = [directory.subscribers.get(to), directory.profileOf(to)];
  const { presence } = bodiesOf(request.message);
  if (!presence || !client?.presence.affiliation) return [];
  const known = [...client.presence.affiliation, ...client.askedGroups];
  const shown = activeIds(presence, 'affiliation');
  const isBarred = (group: string): boolean =>
    user !== undefined &&
    includesIdentity([...client.askedGroups], group) &&
    lab.cast.groupWithId(group)?.members.includes(user) === false;
  const about = {
    clause: 'TS 24.379 9.2.2',
    element: 'affiliation',
    sender: request.event.from,
    frame: request.event.frame,
  };
  const finding = (severity: Finding['severity'], expected: string, groups: readonly string[]): Finding[] =>
    groups.length > 0 ? [{ ...about, severity, expected, actual: `also ${excerpt(groups.join(', '))}` }] : [];
  return [
    ...finding(
      directory.isCastGiven ? 'failure' : 'inconclusive',
      'only groups that the cast makes the user a member of',
      shown.filter(isBarred),
    ),
    ...finding(
      'warning',
      'the groups that the user has asked for, and implicit affiliations',
      shown.filter((group) => !includesIdentity(known, group) && !isRegroup(group)),
    ),
  ];
}
