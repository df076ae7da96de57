// What was found of one procedure, and how it becomes a result like a run's.
import type { CaseResult, CaseSummary, Finding, MessageResult, StepResult } from '../judge/results.js';
import { verdictOf } from '../judge/verdict.js';
import { SEGMENT_BYTES, type TraceEvent } from '../network/trace.js';
import { slug } from '../runner/suite.js';

export interface ObservedFinding extends Finding {
  /** Where its sender listens. */
  readonly address?: string;
  /** A message that never came. The frame is then that of the request which calls for it. */
  readonly isMissing?: true;
}

export interface ObservedStep {
  readonly label?: string;
  readonly message?: MessageResult;
  /** For a step of the procedure that is no message. */
  readonly text?: string;
}

export interface ObservedCase extends Pick<CaseSummary, 'title' | 'clause' | 'service' | 'binding'> {
  readonly steps: readonly ObservedStep[];
  /** With the capture's own frame numbers. */
  readonly findings: readonly ObservedFinding[];
  /** Its messages, on every hop. */
  readonly events: readonly TraceEvent[];
}

function stepResult({ label, message, text }: ObservedStep, index: number, findings: readonly Finding[]): StepResult {
  const own = findings.filter((each) =>
    message
      ? each.frame === message.frame && each.sender === message.from && (each.step ?? label) === label
      : each.step === label,
  );
  const said = message
    ? `${label === undefined ? '' : `step ${label}: `}${message.from} sends the ${message.flow} to ${message.to}`
    : (text ?? '');
  const remark = message ? undefined : 'not observed: it is no message';
  return {
    keyword: index === 0 ? 'When' : 'Then',
    text: said,
    label,
    status: verdictOf(own),
    evidence: message ? 'on-wire' : 'not-observed',
    remark,
    durationMs: 0,
    messages: message ? [message] : [],
  };
}

/** The frames are numbered afresh, as the case's own capture has them. A finding keeps the first number as `sourceFrame`. */
export function asResult({ steps, findings, events, ...about }: ObservedCase): {
  result: CaseResult;
  events: TraceEvent[];
} {
  const numbers = new Map<number, number>();
  let last = 0;
  const renumbered = events.map((event) => {
    last += event.transport === 'udp' ? 1 : Math.ceil(event.bytes.length / SEGMENT_BYTES);
    if (!numbers.has(event.frame)) numbers.set(event.frame, last);
    return { ...event, frame: last };
  });
  const own = findings.map((finding) => ({
    ...finding,
    frame: finding.isMissing ? last : numbers.get(finding.frame ?? 0),
    sourceFrame: finding.frame,
  }));
  const ownSteps = steps.map((step) => ({
    ...step,
    message: step.message && { ...step.message, frame: numbers.get(step.message.frame) ?? 0 },
  }));
  const [startedMs = 0, endedMs = 0] = [events[0]?.timeMs, events.at(-1)?.timeMs];
  const firstFrame = events[0]?.frame ?? findings[0]?.frame ?? 0;
  const result = {
    ...about,
    id: `${slug(about.clause)}_${slug(about.title)}_frame-${firstFrame}`,
    test: about.title,
    title: `${about.title}, from frame ${firstFrame}`,
    underTest: 'capture',
    realParties: [
      ...new Set([...events.flatMap(({ from, to }) => [from, to]), ...findings.flatMap(({ sender }) => sender ?? [])]),
    ],
    verdict: verdictOf(findings),
    startedMs: Math.round(startedMs),
    durationMs: Math.round(endedMs - startedMs),
    findings: own,
    steps: ownSteps.map((step, index) => stepResult(step, index, own)),
  };
  return { result, events: renumbered };
}
