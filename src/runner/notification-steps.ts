// The steps about what a server reports through subscriptions.
import { SERVER } from '../flows/flow.js';
import { whatCameInstead } from '../judge/matching.js';
import { reportedPresence, reportedRosters, type RosterReport } from '../judge/notifications.js';
import type { Finding } from '../judge/results.js';
import { idsIn, impossibilities, ROSTER_CLAUSE, shows } from '../judge/roster-check.js';
import type { StoryCall } from '../judge/story.js';
import { showDuration } from '../lab/duration.js';
import type { Party } from '../network/trace.js';
import type { PresenceTopic } from '../protocol/bodies/presence.js';
import { excerpt } from '../protocol/defect.js';
import { sameIdentities } from '../protocol/identity-set.js';
import { Halt } from './case-log.js';
import { playMessage } from './messages.js';
import { untilRetransmitted } from './patience.js';
import type { Stage } from './stage.js';
import { valueIn } from './step-values.js';

const PRESENCE = {
  affiliation: { type: 'groups', element: 'affiliations', clause: 'TS 24.379 9.2.2.2' },
  alias: { type: 'aliases', element: 'functional aliases', clause: 'TS 24.379 9A.2.2.2' },
} as const;

const show = (ids: readonly string[]): string => excerpt(ids.join(', ')) || 'none';

function unreported(
  stage: Stage,
  about: Pick<Finding, 'clause' | 'element'>,
  wanted: readonly string[],
  last?: readonly string[],
): Finding {
  const { scene, trace, lab } = stage;
  return {
    ...about,
    severity: 'failure',
    expected: `a NOTIFY within ${showDuration(lab.timeouts.responseMs)} that shows ${show(wanted)}`,
    actual: last
      ? `it shows ${show(last)}`
      : whatCameInstead(scene, { from: SERVER, sinceFrame: scene.story.stimulusFrame }),
    sender: SERVER,
    frame: trace.lastFrame,
  };
}

export async function expectPresence(stage: Stage, client: Party, topic: PresenceTopic, text: string): Promise<void> {
  const { conversation } = stage.scene;
  const { type, ...about } = PRESENCE[topic];
  if (stage.userAt(client)?.device.watches(topic) === false)
    return stage.log.remark('not sent, as the client has not subscribed');
  const wanted = valueIn(stage, type, text) as readonly string[];
  const isShown = (): true | undefined => {
    const reported = reportedPresence(conversation, client, topic);
    return (reported && sameIdentities(reported, wanted)) || undefined;
  };
  if (await untilRetransmitted(stage, isShown)) {
    // The first NOTIFY of a subscription shows an empty state, whatever becomes of the request.
    if (wanted.length > 0) return stage.touch();
    if (!(await stage.untilQuiet(() => !isShown() || undefined))) return;
  }
  const finding = unreported(stage, about, wanted, reportedPresence(conversation, client, topic));
  stage.log.conduct({ ...finding, sender: stage.serverOf(client) });
  throw new Halt();
}

const rostersOf = (stage: Stage, client: Party, call: StoryCall): RosterReport[] =>
  reportedRosters(stage.scene.conversation, client, call.group);

/** Has every notification that the client gets about the call checked when the case ends. Gives the latest so far. */
function watchRosters(stage: Stage, client: Party, call: StoryCall): () => RosterReport | undefined {
  stage.atClose(() => {
    const findings = rostersOf(stage, client, call).flatMap((report) => impossibilities(stage.scene, call, report));
    for (const finding of findings) stage.log.defect(finding);
  });
  return () => rostersOf(stage, client, call).at(-1);
}

/** Subscribes without asking that the server accept it, for steps that the server may leave out. */
export async function askForRoster(stage: Stage, client: Party, callName: string): Promise<void> {
  const device = stage.userAt(client)?.device;
  if (device && !(device.tester && stage.lab.capabilities.options.includes('participant-information'))) return;
  await playMessage(stage, {
    from: client,
    flow: 'participant information request',
    to: SERVER,
    rows: [['call', callName]],
  });
  const subscribe = stage.scene.conversation.between(client, SERVER).at(-1);
  await stage.until(() => subscribe?.final);
}

export async function expectRoster(
  stage: Stage,
  client: Party,
  members: readonly Party[],
  call: StoryCall,
): Promise<void> {
  const wanted = members.map((party) => stage.userOf(party).id);
  const latest = watchRosters(stage, client, call);
  if (await untilRetransmitted(stage, () => shows(latest(), wanted) || undefined)) return stage.touch();
  const last = latest();
  stage.log.conduct(unreported(stage, { clause: ROSTER_CLAUSE, element: 'participants' }, wanted, last && idsIn(last)));
}

/** Silence is allowed. A server that does notify is expected to get to the true list, but need not. */
export async function allowRoster(
  stage: Stage,
  client: Party,
  members: readonly Party[],
  call: StoryCall,
): Promise<void> {
  const wanted = members.map((party) => stage.userOf(party).id);
  const latest = watchRosters(stage, client, call);
  if (await stage.untilQuiet(() => shows(latest(), wanted) || undefined)) return;
  const last = latest();
  if (!last || last.sighting.event.frame <= stage.scene.story.stimulusFrame)
    return stage.log.remark('not sent, which is allowed');
  const finding = unreported(stage, { clause: ROSTER_CLAUSE, element: 'participants' }, wanted, idsIn(last));
  stage.log.conduct({ ...finding, severity: 'warning', expected: show(wanted), frame: last.sighting.event.frame });
}

export async function forbidRoster(stage: Stage, client: Party, call: StoryCall): Promise<void> {
  const report = await stage.untilQuiet(() =>
    rostersOf(stage, client, call).find(({ participants }) => participants.length > 0),
  );
  if (!report) return;
  const { frame } = report.sighting.event;
  const about = {
    clause: stage.testCase.clause,
    element: `participant information to ${client}`,
    sender: SERVER,
    frame,
  };
  stage.log.conduct({ ...about, severity: 'failure', expected: 'none', actual: show(idsIn(report)) });
}
