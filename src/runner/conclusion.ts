// The end of a case: what can be judged only when the steps are over.
import { Exchange } from '../flows/conversation.js';
import { SERVER } from '../flows/flow.js';
import { protectionFinding } from '../judge/protection.js';
import { replyFindings, silenceFinding, speechWithoutFloor, unanswered } from '../judge/replies.js';
import { surplusFindings } from '../judge/surplus.js';
import { verdictOf } from '../judge/verdict.js';
import { syntaxFindings, transactionFindings, unacknowledged } from '../judge/wire-check.js';
import type { Party } from '../network/trace.js';
import { untilRetransmitted } from './patience.js';
import type { Stage } from './stage.js';

const SPEECH_GRACE_MS = 500;

/** The real parties whose part is to reply. */
const repliersIn = ({ realParties }: Stage): Party[] => realParties.filter((party) => party !== SERVER);

async function awaitReplies(stage: Stage, lastFrame: number): Promise<void> {
  const owed = (): Exchange[] =>
    repliersIn(stage).flatMap((party) =>
      unanswered(stage.scene, party, lastFrame, stage.userAt(party)?.accepted ?? new Set()),
    );
  await stage.until(() => owed().length === 0 || undefined);
  for (const exchange of owed()) stage.log.afterwards(silenceFinding(exchange));
}

/** Also after a halt, of which such a reply, or its absence, may well be the cause. */
function judgeReplies({ scene, log, deviceUsers, testCase, lab, trace }: Stage, device: Party): void {
  const deviceUser = deviceUsers.get(device);
  const overdueMs = performance.timeOrigin + performance.now() - lab.timeouts.responseMs;
  const lastFrame = trace.events.findLast(({ timeMs }) => timeMs <= overdueMs)?.frame ?? 0;
  const overdue = [
    ...unanswered(scene, device, lastFrame, new Set()).map(silenceFinding),
    ...transactionFindings(scene.conversation, lastFrame),
  ];
  // A case that has failed already needs no second finding on the same silence.
  if (verdictOf(log.findings) === 'inconclusive')
    for (const finding of overdue.filter(({ sender }) => sender === device)) log.afterwards(finding);
  const { defects, conduct } = replyFindings(scene, device, testCase.clause, deviceUser?.accepted ?? new Set());
  const speech = deviceUser ? speechWithoutFloor(scene, device, Math.max(lab.timeouts.quietMs, SPEECH_GRACE_MS)) : [];
  for (const finding of [...defects, ...speech]) log.afterwards(finding);
  for (const finding of conduct) log.conduct(finding);
}

async function sweep(stage: Stage): Promise<void> {
  const { scene, log, trace, testCase } = stage;
  await stage.untilQuiet(() => undefined);
  const { lastFrame } = trace;
  await untilRetransmitted(stage, () => unacknowledged(scene.conversation, lastFrame).length === 0 || undefined);
  if (repliersIn(stage).length > 0) await awaitReplies(stage, lastFrame);
  for (const check of stage.closingChecks) check();
  for (const finding of surplusFindings(scene, testCase.clause, lastFrame))
    if (stage.realParties.includes(finding.sender ?? '')) log.conduct(finding);
  for (const finding of transactionFindings(scene.conversation, lastFrame)) log.afterwards(finding);
  if (!trace.events.some(({ from }) => from === stage.device))
    log.error('feature', 'the scenario exchanges no message with the device');
}

export async function conclude(stage: Stage): Promise<void> {
  const { log, trace, run } = stage;
  if (log.isComplete) await sweep(stage).catch((error: unknown) => stage.fault(error));
  for (const party of repliersIn(stage)) judgeReplies(stage, party);
  if (run.signal.aborted) log.inconclusive('run', 'the case runs to its end', 'it was interrupted');
  else if (!log.isComplete && !log.findings.some(({ severity }) => severity !== 'warning'))
    log.error('feature', 'the scenario did not run to its end');
  await stage.documents.restore().catch((error: unknown) => stage.fault(error));
  await stage.emulator
    .cleanUp(async (limitMs) => {
      for (const device of run.clientDevices ?? []) await device.reset(limitMs);
    })
    .catch((error: unknown) => stage.fault(error));
  if (run.network) run.network.tap = undefined;
  for (const finding of syntaxFindings(trace.events)) log.afterwards(finding);
  const [protection] = stage.realParties.flatMap((party) => protectionFinding(trace.events, party) ?? []);
  if (protection) log.supersede(protection);
}
