// Tries a lab's set-up, piece by piece, without judging the device.
import type { EmulatedClient } from '../emulator/client.js';
import { Sockets } from '../emulator/sockets.js';
import { Conversation } from '../flows/conversation.js';
import { reportedPresence } from '../judge/notifications.js';
import { prefixOf } from '../lab/cast-members.js';
import { EVERY_ROW_USER } from '../lab/cast-parts.js';
import type { UserProfile } from '../lab/cast.js';
import { firstCasts, labsOfCasts } from '../lab/casts.js';
import { RIGHT_ROWS } from '../lab/documents/user-profile.js';
import { systemUnderTest, type Lab } from '../lab/lab.js';
import { ALL_RIGHTS, RIGHTS } from '../lab/rights.js';
import { Tokens } from '../lab/tokens.js';
import { HttpClient } from '../network/http-client.js';
import { MediaSession } from '../network/media-session.js';
import { SetupError } from '../network/setup-error.js';
import type { Trace } from '../network/trace.js';
import { SocketTransport } from '../network/transport.js';
import { readDocument } from '../protocol/documents/kinds.js';
import { readProfile } from '../protocol/documents/profile.js';
import { includesIdentity } from '../protocol/identity-set.js';
import { listWords } from '../protocol/text.js';
import { HttpUpperTester } from '../upper-tester/http-upper-tester.js';
import { exclusionOf } from './applicability.js';
import { documentUrl } from './document-desk.js';
import { logInProblem, PARTY } from './log-in-check.js';
import { clientsIn } from './phrases.js';
import { userNameOf } from './roles.js';
import type { Suite } from './suite.js';
import { openTarget, type Target } from './target.js';
import { requireSharedServer } from './workers.js';

export interface CheckUp {
  readonly subject: string;
  /** What is wrong and what to do about it. Absent if all is well. */
  readonly problem?: string;
}

async function attempt(subject: string, check: () => Promise<string | undefined>): Promise<CheckUp> {
  try {
    return { subject, problem: await check() };
  } catch (error) {
    if (error instanceof SetupError) return { subject, problem: error.message };
    throw error;
  }
}

/** Those whom an applicable case needs, in the device's system. */
function neededUsers(lab: Lab, { cases }: Suite): UserProfile[] {
  const names = cases
    .filter((each) => !exclusionOf(each, lab))
    .flatMap((each) =>
      clientsIn(each.steps.map(({ text }) => text).join('\n')).map((client) => userNameOf(each, client)),
    );
  return lab.cast.users.filter(({ name, system }) => system === systemUnderTest(lab) && names.includes(name));
}

async function profileProblem(
  lab: Lab,
  http: HttpClient,
  user: UserProfile,
  token: string,
): Promise<string | undefined> {
  const url = documentUrl(lab, { kind: 'user profile', subject: user.id });
  const { status, body } = await http.send({ method: 'GET', url, headers: { authorization: `Bearer ${token}` } });
  const root = status === 200 ? readDocument('user profile', body, lab.dialect, []) : undefined;
  if (!root) return `${url} is answered with ${status} and no profile; check documents.root, and provision the profile`;
  const served = readProfile(root, []);
  // A UE need not be told of every right that it has.
  const wrong = ALL_RIGHTS.filter((right) => served[RIGHT_ROWS[right]] === String(!user.rights.has(right)));
  return (
    wrong
      .map((right) => `its profile must ${user.rights.has(right) ? 'give' : 'withhold'} the right to ${RIGHTS[right]}`)
      .join('; ') || undefined
  );
}

async function affiliationProblem(lab: Lab, trace: Trace, client: EmulatedClient): Promise<string | undefined> {
  const { cast } = lab;
  const groups = cast.groups.filter(
    ({ members, preconfigured }) => !preconfigured && members.some(({ name }) => name === client.profile.name),
  );
  const conversation = new Conversation(trace.events);
  const missing = (): string[] =>
    groups.flatMap(({ id }) =>
      includesIdentity(reportedPresence(conversation, PARTY, 'affiliation') ?? [], id) ? [] : id,
    );
  await client.access.publishPresence(
    'affiliation',
    groups.map(({ id }) => id),
  );
  await trace.until(() => missing().length === 0 || undefined, lab.timeouts.responseMs);
  return missing().length > 0
    ? `it is not affiliated to ${listWords(missing())} on request; provision the group with this member`
    : undefined;
}

async function userProblem(target: Target, http: HttpClient, user: UserProfile): Promise<string | undefined> {
  const { lab } = target;
  const token = await new Tokens(lab, http).of(user);
  const profile = lab.documents && (await profileProblem(lab, http, user, token));
  if (profile || user.name === EVERY_ROW_USER) return profile;
  // One member is enough to show that the groups are there.
  const triesGroups = ['user2', 'partner1'].includes(user.name);
  const advice = `provision the user, or set ${user.castNumber > 1 ? `casts.${user.castNumber}.` : ''}users.${user.name}`;
  return logInProblem(target, { ...user, token }, advice, (trace, client) =>
    triesGroups ? affiliationProblem(lab, trace, client) : undefined,
  );
}

async function portsProblem({ local }: Lab): Promise<undefined> {
  const sockets = new Sockets(local);
  await (await SocketTransport.open(sockets.sip)).close();
  new MediaSession(sockets.media(), { signallingHost: local.host, floorParams: () => undefined }).close();
  return undefined;
}

/** Stops at a problem that would only make the later checks fail too. */
export async function* checkUp(
  lab: Lab,
  suite: Suite,
  signal: AbortSignal,
  casts: number | string = 1,
): AsyncGenerator<CheckUp> {
  const labs = labsOfCasts(lab, firstCasts(casts));
  if (labs.length > 1) requireSharedServer(lab, '--casts');
  const ports = await attempt(`ports on ${lab.local.host}`, () => portsProblem(lab));
  yield {
    ...ports,
    problem: ports.problem && `${ports.problem}; change local.address, local.sip-ports or local.media-ports`,
  };
  if (ports.problem) return;
  let target: Target | undefined;
  yield await attempt(
    lab.underTest === 'client'
      ? 'the network listens, and the client logs in'
      : 'the device answers, and our own addresses are free',
    async () => (target = await openTarget(lab, signal)).clientDevices?.[0]?.obstacle,
  );
  if (!target) return;
  const opened = target;
  const http = new HttpClient(lab.tls, lab.timeouts.responseMs);
  try {
    const tester = opened.clientDevices?.[0]?.tester;
    if (tester instanceof HttpUpperTester)
      yield await attempt('the upper tester lists notices', () =>
        tester
          .forgetNotices()
          .then(() => tester.shows('the merge', 0))
          .then(() => undefined),
      );
    for (const { cast } of lab.underTest === 'client' ? [] : labs) {
      const own = { ...opened, lab: { ...opened.lab, cast } };
      for (const user of neededUsers(own.lab, suite))
        if (!signal.aborted)
          yield await attempt(`user ${prefixOf(user.castNumber)}${user.name}`, () => userProblem(own, http, user));
    }
  } finally {
    await Promise.all([http.close(), opened.close()]);
  }
}
