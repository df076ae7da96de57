// The steps about one message: have it sent if its sender is emulated, wait for it, and judge it.
import { findFlow } from '../flows/catalogue/catalogue.js';
import type { Sighting } from '../flows/conversation.js';
import { FeatureError } from '../flows/feature-error.js';
import { isDriven, roleOf, type Action } from '../flows/flow.js';
import { expectedResult, expectMessage, groupElementOf, noteRequest, type Expectation } from '../judge/expectation.js';
import { findMessage, findNearest, isRequestOf, whatCameInstead } from '../judge/matching.js';
import { checkMessage, noteMessage } from '../judge/message-check.js';
import { unlessLost } from '../judge/packet-loss.js';
import type { Finding } from '../judge/results.js';
import { showDuration } from '../lab/duration.js';
import type { Party } from '../network/trace.js';
import { NoStimulus } from '../upper-tester/upper-tester.js';
import { misaddressed } from './addressing.js';
import { Halt } from './case-log.js';
import { requireTimelyResult, untilAnswersArrived, untilRetransmitted } from './patience.js';
import type { Stage } from './stage.js';
import { readDetails, TIMER_TOLERANCE, type Rows } from './step-details.js';

export interface MessageStep {
  readonly from: Party;
  readonly flow: string;
  readonly to: Party;
  readonly rows?: Rows;
  /** `faulty`: an emulated sender breaks the flow's table on purpose. */
  readonly manner?: 'may' | 'faulty';
}

function expectationOf(stage: Stage, { from, flow: name, to, rows = [] }: MessageStep): Expectation {
  const flow = findFlow(name, roleOf(from), roleOf(to));
  return expectMessage(stage.scene, flow, from, to, readDetails(stage, flow, rows));
}

function isStimulus({ flow, from }: Pick<Expectation, 'flow' | 'from'>): boolean {
  return isDriven(from) && !flow.answers && !flow.isAutomatic;
}

function actionOf(expectation: Expectation): Action {
  const { flow, from, call, values, omitted, request } = expectation;
  const groupElement = groupElementOf(flow);
  const group = groupElement && !omitted.includes(groupElement) ? { [groupElement]: call?.group } : {};
  return {
    flow: flow.name,
    values: { ...group, result: flow.answers && expectedResult(expectation), ...values },
    omitted,
    callId: (request?.exchange.leg ?? call?.legOf(from))?.callId,
    group: call?.group,
    sessionIdentity: flow.effect === 'opens' ? undefined : call?.sessionIdentityFor(from),
  };
}

/** A server is right to give up on a callee whom the tester has kept waiting. */
function requireTimeToAct({ lab }: Stage, { from, call }: Expectation): void {
  const invitation = call?.legOf(from)?.setup;
  if (invitation?.to !== from || (invitation.final && invitation.final.message.status !== 487)) return;
  const waitedMs = performance.timeOrigin + performance.now() - invitation.request.event.timeMs;
  if (waitedMs > lab.service.noAnswerMs * TIMER_TOLERANCE)
    throw new NoStimulus(`${from} was ready only after ${showDuration(waitedMs)}; raise service.no-answer`);
}

async function awaitMessage(stage: Stage, expectation: Expectation, limitMs: number): Promise<Sighting | undefined> {
  const { scene } = stage;
  const look = (): Sighting | undefined => findMessage(scene, expectation);
  // After a refusal that the scenario did not foresee, nothing more is likely to come.
  await untilRetransmitted(stage, () => look() ?? scene.story.surprisingRefusal, limitMs);
  if (!look() && scene.story.surprisingRefusal) await stage.until(look, stage.lab.timeouts.quietMs);
  return look() ?? findNearest(scene, expectation);
}

function reportMissing(stage: Stage, expectation: Expectation, limitMs: number): never {
  const { flow, from, to, request } = expectation;
  // Nobody could set it to ring, and it has answered at once.
  const isUnprepared =
    flow.form === 'progress' &&
    request?.exchange.final !== undefined &&
    stage.userAt(from) !== undefined &&
    !stage.userAt(from)?.device.tester;
  const finding: Finding = {
    severity:
      (isStimulus(expectation) && !stage.realParties.includes(from)) || isUnprepared ? 'inconclusive' : 'failure',
    clause: stage.testCase.clause,
    element: `${flow.name} to ${to}`,
    expected: `${flow.carrier} within ${showDuration(limitMs)}`,
    actual: whatCameInstead(stage.scene, expectation),
    sender: from,
    frame: stage.trace.lastFrame,
  };
  // A provisional response need not be sent reliably, and a CANCEL has to wait for one.
  stage.log.conduct(
    flow.form === 'progress' || flow.carrier === 'CANCEL' ? unlessLost(stage.scene.conversation, finding) : finding,
  );
  throw new Halt();
}

async function judge(
  stage: Stage,
  expectation: Expectation,
  sighting: Sighting,
  manner: MessageStep['manner'],
): Promise<void> {
  const { scene, log } = stage;
  const outcome = checkMessage(scene, expectation, sighting, stage.testCase.clause);
  const { after } = expectation;
  if (after?.byAtLeastMs)
    stage.noteTiming(stage.lab.service.noAnswerMs, after.sighting.event.timeMs, sighting.event.timeMs);
  if (outcome.isDerailed) requireTimelyResult(stage, expectation, sighting);
  scene.story.claim(sighting, log.label);
  noteMessage(scene, expectation, sighting, outcome);
  stage.touch();
  log.message(outcome.result);
  if (manner !== 'faulty') outcome.defects.forEach((finding) => log.defect(finding));
  else if (outcome.defects.length === 0)
    throw new FeatureError('the message was meant to be faulty, but its table allows it');
  for (const finding of misaddressed(stage, expectation, sighting)) log.defect(finding);
  // A message that had to be sent again is overtaken, and starts a timer late.
  for (const finding of outcome.conduct)
    log.conduct(['order', 'timer'].includes(finding.element) ? unlessLost(scene.conversation, finding) : finding);
  if (outcome.isDerailed) throw new Halt();
  if (sighting.exchange.leg?.setup.request === sighting)
    await stage.userAt(expectation.to)?.meet(sighting, expectation);
}

/** Sets the other users up for what a request will bring them. */
async function prepareFor(stage: Stage, { values, from }: Expectation): Promise<void> {
  // A scenario about ringing must not hang on a header field that the server need not pass on.
  if (values.commencement === 'manual')
    for (const client of stage.scene.users.keys())
      if (client !== from) await stage.changeHabits(client, { picksUpByHand: true });
  for (const { device } of stage.deviceUsers.values()) await device.forgetNotices();
}

async function drive(stage: Stage, expectation: Expectation): Promise<void> {
  const { from, flow, request, refusal } = expectation;
  const user = stage.userAt(from);
  requireTimeToAct(stage, expectation);
  if (!user || !request) await stage.act(from, actionOf(expectation));
  // The refusal of a call that it forwards is the client's own doing.
  else if (flow.method === 'INVITE' && flow.form === 'final response' && !refusal?.warnings.includes(175))
    await user.decide(request.exchange, actionOf(expectation));
  // An operator may have taken longer than the server waits.
  if (user && isStimulus(expectation)) requireTimeToAct(stage, expectation);
}

/** A device that reports a failure may have caused it by what it sent. */
function judgeAttempt({ scene, log, realParties, testCase }: Stage, expectation: Expectation, error: unknown): never {
  const sighting =
    error instanceof NoStimulus && realParties.includes(expectation.from) ? findMessage(scene, expectation) : undefined;
  if (sighting) {
    // It may have chosen other values than the step, such as its own token, but never an empty one.
    const { defects } = checkMessage(scene, expectation, sighting, testCase.clause);
    for (const finding of defects.filter(({ actual }) => actual === 'empty')) log.defect(finding);
  }
  throw error;
}

export async function playMessage(stage: Stage, step: MessageStep): Promise<void> {
  const { scene, lab } = stage;
  let expectation = expectationOf(stage, step);
  const { flow, from, request } = expectation;
  if (flow.answers && !request) {
    if (step.manner === 'may') return stage.log.remark('not sent, as its request was not');
    throw new FeatureError(`no earlier step has a request that this ${flow.name} answers`);
  }
  if (step.manner === 'faulty' && !isStimulus(expectation))
    throw new FeatureError('only the request of a client can be made faulty');
  const user = stage.userAt(from);
  // A client goes on from its registration to its authorisation by itself.
  if (isStimulus(expectation) && !(user && flow.name === 'service authorisation request')) {
    await untilAnswersArrived(stage);
    await prepareFor(stage, expectation);
    expectation = { ...expectation, sinceFrame: (scene.story.stimulusFrame = stage.trace.lastFrame) };
    noteRequest(scene, expectation);
  }
  if (isDriven(from))
    await drive(stage, expectation).catch((error: unknown) => judgeAttempt(stage, expectation, error));

  if (step.manner === 'may') {
    const sighting = await stage.untilQuiet(() => findMessage(scene, expectation));
    if (!sighting) return stage.log.remark('not sent, which is allowed');
    return judge(stage, expectation, sighting, step.manner);
  }
  const limitMs = lab.timeouts.responseMs + (expectation.mayWaitForTimer ? 2 * lab.service.noAnswerMs : 0);
  // A client under test may give a new group an ID of its own.
  const sought = user && flow.effect === 'opens' ? { ...expectation, call: undefined } : expectation;
  const sighting = (await awaitMessage(stage, sought, limitMs)) ?? reportMissing(stage, expectation, limitMs);
  if (user && isStimulus(expectation)) expectation = user.adopt(expectation, sighting);
  stage.fixGroup(expectation.values.group);
  await judge(stage, expectation, sighting, step.manner);
}

/** After a halt: checks what the message holds if it has come all the same. Nothing is sent, and nothing awaited. */
export function salvageMessage(stage: Stage, { rows = [], ...step }: MessageStep): void {
  const { scene, log } = stage;
  const flow = findFlow(step.flow, roleOf(step.from), roleOf(step.to));
  if (isStimulus({ flow, from: step.from })) throw new Halt();
  const expectation = expectationOf(stage, { ...step, rows: rows.filter(([key]) => key !== 'after') });
  if (!stage.realParties.includes(step.from)) return;
  // No more will be waited for, so a request of the right kind is taken even if it names another call.
  const nearest = step.manner === 'may' ? undefined : findNearest(scene, expectation);
  const isOfFlow =
    nearest && flow.form === 'request' && nearest.message.isRequest && isRequestOf(flow, nearest.exchange);
  const sighting = findMessage(scene, expectation) ?? (isOfFlow ? nearest : undefined);
  if (!sighting) return;
  const outcome = checkMessage(scene, expectation, sighting, stage.testCase.clause);
  if (outcome.isDerailed) return;
  scene.story.claim(sighting, log.label);
  log.message(outcome.result);
  outcome.defects.forEach((finding) => log.defect(finding));
}

export async function forbidMessage(stage: Stage, step: MessageStep): Promise<void> {
  const expectation = expectationOf(stage, step);
  const sighting = await stage.untilQuiet(() => findMessage(stage.scene, expectation));
  if (!sighting) return;
  stage.scene.story.claim(sighting, undefined);
  const { frame } = sighting.event;
  const element = `${step.flow} to ${step.to}`;
  const finding = { severity: 'failure', clause: stage.testCase.clause, element, expected: 'none' } as const;
  stage.log.conduct({ ...finding, actual: sighting.message.summary, sender: step.from, frame });
}

/** A client's request to its server, and the server's acceptance of it. */
export async function playExchange(stage: Stage, client: Party, request: string, rows?: Rows): Promise<void> {
  const response = `${request.replace(/ request$/, '')} response`;
  await playMessage(stage, { from: client, flow: request, to: stage.serverOf(client), rows });
  await playMessage(stage, { from: stage.serverOf(client), flow: response, to: client });
}
