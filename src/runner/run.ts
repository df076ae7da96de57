// The main job: plays each case against the target, and hands on its result.
import type { CaseResult, Verdict } from '../judge/results.js';
import { verdictOf } from '../judge/verdict.js';
import { Tokens } from '../lab/tokens.js';
import { HttpClient } from '../network/http-client.js';
import type { TraceEvent } from '../network/trace.js';
import { exclusionOf, undeclaredOption } from './applicability.js';
import { conclude } from './conclusion.js';
import { scenarioPlayer } from './cucumber.js';
import { Stage, type RunContext } from './stage.js';
import type { Suite, TestCase } from './suite.js';
import type { Target } from './target.js';

export interface PlayedCase {
  readonly result: CaseResult;
  readonly events: readonly TraceEvent[];
}

export { openTarget } from './target.js';

async function playCase(testCase: TestCase, context: RunContext, target: Target): Promise<PlayedCase> {
  const { id, title, service, clause, binding, role } = testCase;
  const knownFailure = target.lab.knownFailures.get(id);
  const startedMs = Date.now();
  const about = { id, title, service, clause, binding, underTest: target.lab.underTest, role, knownFailure, startedMs };
  const reason = exclusionOf(testCase, target.lab);
  if (reason)
    return {
      result: { ...about, verdict: 'not-applicable', reason, durationMs: 0, findings: [], steps: [] },
      events: [],
    };

  const stage = new Stage(testCase, context);
  const play = await scenarioPlayer();
  await play(stage).catch((error: unknown) => stage.fault(error));
  await conclude(stage);
  for (const fault of target.faults.splice(0)) stage.fault(fault);
  if (knownFailure !== undefined && verdictOf(stage.log.findings) === 'pass')
    stage.log.error('known-failures', 'the case passes now; take it out of the lab file');
  const { findings, steps } = stage.log;
  const realParties = stage.realParties.length > 1 ? stage.realParties : undefined;
  const result = {
    ...about,
    realParties,
    verdict: verdictOf(findings),
    durationMs: Date.now() - startedMs,
    findings,
    steps,
  };
  return { result, events: stage.trace.events };
}

/** Stops after the case during which `signal` fires; that case is cleaned up and inconclusive. */
export async function* runCases(
  suite: Suite,
  plan: readonly TestCase[],
  target: Target,
  signal: AbortSignal,
  verdicts = new Map<string, Verdict>(),
): AsyncGenerator<PlayedCase> {
  const http = new HttpClient(target.lab.tls, target.lab.timeouts.responseMs);
  const waived = new Set(plan.filter((each) => undeclaredOption(each, target.lab)).map(({ title }) => title));
  const context = {
    ...target,
    waived,
    tables: suite.tables,
    signal,
    verdicts,
    http,
    tokens: new Tokens(target.lab, http),
  };
  try {
    for (const testCase of plan) {
      if (signal.aborted) return;
      const played = await playCase(testCase, context, target);
      verdicts.set(testCase.title, played.result.verdict);
      yield played;
    }
  } finally {
    await http.close();
  }
}
