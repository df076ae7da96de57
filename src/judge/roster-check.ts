// What a server tells a subscriber about the participants of a call, against what the wire shows.
import type { Party } from '../network/trace.js';
import { includesIdentity, sameIdentities } from '../protocol/identity-set.js';
import { sameIdentity } from '../protocol/sip/uri.js';
import type { Scene } from './expectation.js';
import { reportedPresence, type RosterReport } from './notifications.js';
import type { Finding } from './results.js';
import type { StoryCall } from './story.js';

export const ROSTER_CLAUSE = 'TS 24.379 6.3.3.4';

export const idsIn = ({ participants }: RosterReport): string[] => participants.map(({ id }) => id);

export function shows(report: RosterReport | undefined, ids: readonly string[]): boolean {
  return report !== undefined && sameIdentities(idsIn(report), ids);
}

/** A caller may be listed before its own 200, and one who has rejoined was on the call before. */
function hadJoined(call: StoryCall, party: Party, frame: number): boolean {
  const setup = call.legOf(party)?.setup;
  return setup?.from === party || (setup?.final?.message.isSuccess === true && setup.final.event.frame < frame);
}

/** What cannot have been true when a notification was sent, however late it was. */
export function impossibilities(scene: Scene, call: StoryCall, report: RosterReport): Finding[] {
  const { frame, from: sender } = report.sighting.event;
  const failure = (element: string, expected: string, actual: string): Finding =>
    ({ severity: 'failure', clause: ROSTER_CLAUSE, element, expected, actual, sender, frame }) as const;
  const findings = sameIdentity(report.group, call.group)
    ? []
    : [failure('conference entity', call.group ?? '', report.group ?? 'absent')];
  for (const { id, alias } of report.participants) {
    const [party] = [...scene.users].find(([, user]) => sameIdentity(user.id, id)) ?? [];
    if (party === undefined || !hadJoined(call, party, frame))
      findings.push(failure('participants', 'only users who have joined the call', `${id}, who has not`));
    else if (
      alias !== undefined &&
      !includesIdentity(reportedPresence(scene.conversation, party, 'alias') ?? [], alias)
    )
      findings.push(failure('functional alias', `none that is not active for ${id}`, alias));
  }
  return findings;
}
