// The end of a case: what can be judged only when the steps are over.
import { SERVER } from '../flows/flow.js';
import { surplusFindings } from '../judge/surplus.js';
import { syntaxFindings, transactionFindings, unacknowledged } from '../judge/wire-check.js';
import type { Stage } from './stage.js';

async function sweep(stage: Stage): Promise<void> {
  const { scene, log, trace, testCase } = stage;
  await stage.untilQuiet(() => undefined);
  const { lastFrame } = trace;
  await stage.until(() => unacknowledged(scene.conversation, lastFrame).length === 0 || undefined);
  for (const check of stage.closingChecks) check();
  for (const finding of surplusFindings(scene, testCase.clause, lastFrame))
    if (finding.sender === SERVER) log.conduct(finding);
  for (const finding of transactionFindings(scene.conversation, lastFrame)) log.afterwards(finding);
  if (!trace.events.some(({ from }) => from === SERVER))
    log.error('feature', 'the scenario exchanges no message with the device');
}

export async function conclude(stage: Stage): Promise<void> {
  const { log, trace, run } = stage;
  if (log.isComplete) await sweep(stage).catch((error: unknown) => stage.fault(error));
  if (run.signal.aborted) log.inconclusive('run', 'the case runs to its end', 'it was interrupted');
  else if (!log.isComplete && !log.findings.some(({ severity }) => severity !== 'warning'))
    log.error('feature', 'the scenario did not run to its end');
  await stage.emulator.cleanUp().catch((error: unknown) => stage.fault(error));
  for (const finding of syntaxFindings(trace.events)) log.afterwards(finding);
}
