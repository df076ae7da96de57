// The main job: plays each case against the target, and hands on its result.
import { PartnerPort } from '../emulator/partner.js';
import { Sockets } from '../emulator/sockets.js';
import type { CaseResult, Verdict } from '../judge/results.js';
import { verdictOf } from '../judge/verdict.js';
import { requireRoute, type Lab } from '../lab/lab.js';
import { formatHop } from '../network/address.js';
import { PortPool } from '../network/ports.js';
import type { TraceEvent } from '../network/trace.js';
import { conclude } from './conclusion.js';
import { scenarioPlayer } from './cucumber.js';
import { startEmbeddedServer, type Target } from './embedded.js';
import { probeServer } from './probe.js';
import { exclusionOf } from './selection.js';
import { Stage, type RunContext } from './stage.js';
import type { Suite, TestCase } from './suite.js';

export interface PlayedCase {
  readonly result: CaseResult;
  readonly events: readonly TraceEvent[];
}

/** The server of a lab file, once it has answered; without a lab file, the embedded one. */
export async function openTarget(lab: Lab | undefined, _signal?: AbortSignal): Promise<Target> {
  if (!lab) return startEmbeddedServer();
  requireRoute(lab);
  const sockets = new Sockets(lab.local);
  await probeServer(lab, sockets);
  const description = `${lab.server.psi} at ${formatHop(lab.server.address)}`;
  const partnerPort = lab.partner && (await PartnerPort.open(PortPool.single(lab.partner.address)));
  return { lab, sockets, partnerPort, description, faults: [], close: async () => partnerPort?.close() };
}

async function playCase(testCase: TestCase, context: RunContext, target: Target): Promise<PlayedCase> {
  const { id, title, service, clause, binding } = testCase;
  const startedMs = Date.now();
  const about = { id, title, service, clause, binding, underTest: target.lab.underTest, startedMs };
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
  const { findings, steps } = stage.log;
  const result = { ...about, verdict: verdictOf(findings), durationMs: Date.now() - startedMs, findings, steps };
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
  const context = { ...target, tables: suite.tables, signal, verdicts };
  for (const testCase of plan) {
    if (signal.aborted) return;
    const played = await playCase(testCase, context, target);
    verdicts.set(testCase.title, played.result.verdict);
    yield played;
  }
}
