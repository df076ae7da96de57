import { isDeepStrictEqual } from 'node:util';
import { SERVER } from '../flows/flow.js';
import type { Evidence, Finding, MessageResult, StepResult } from '../judge/results.js';
import { verdictOf } from '../judge/verdict.js';
import type { Party } from '../network/trace.js';
import type { CaseStep, TestCase } from './suite.js';

/** Ends a scenario whose remaining steps would make no sense. The reason is already among the findings. */
export class Halt extends Error {}

interface StepRecord {
  readonly step: CaseStep;
  readonly messages: MessageResult[];
  readonly findings: Finding[];
  evidence?: Evidence;
  remark?: string;
  isUnobserved?: true;
  startedMs?: number;
  durationMs: number;
}

const WEAK_BASIS = 'this behaviour is known from implementations only';

/** What one case has found, step by step, with each fault laid at the right door. */
export class CaseLog {
  readonly findings: Finding[] = [];
  /** When the case first had something other than a warning, by `performance.now()`. */
  troubleMs?: number;
  private readonly records: StepRecord[];
  private current?: StepRecord;
  private next = 0;
  private preparing = 0;

  constructor(
    private readonly testCase: TestCase,
    private readonly realParties: readonly Party[],
  ) {
    this.records = testCase.steps.map((step) => ({ step, messages: [], findings: [], durationMs: 0 }));
  }

  get label(): string | undefined {
    return this.preparing > 0 ? undefined : this.current?.step.label;
  }

  get isInPrecondition(): boolean {
    return this.preparing > 0 || this.current?.step.isPrecondition === true;
  }

  get isComplete(): boolean {
    return this.records.length > 0 && this.records.every(({ evidence }) => evidence !== undefined);
  }

  get steps(): StepResult[] {
    return this.records.map(({ step: { keyword, text, label }, findings, evidence, remark, durationMs, messages }) => {
      const status = evidence === undefined && findings.length === 0 ? 'skipped' : verdictOf(findings);
      return { keyword, text, label, status, evidence, remark, durationMs, messages };
    });
  }

  beginStep(): void {
    this.current = this.records[this.next++];
    if (this.current) this.current.startedMs = performance.now();
  }

  endStep(evidence?: Evidence): void {
    if (!this.current) return;
    this.current.durationMs = Math.round(performance.now() - (this.current.startedMs ?? 0));
    this.current.evidence = evidence && (this.current.isUnobserved ? 'not-observed' : evidence);
    this.current = undefined;
  }

  /** Wraps `work` so that, whenever it runs, its findings go to the step that is running now. */
  inCurrentStep(work: () => void): () => void {
    const record = this.current;
    return () => {
      this.current = record;
      try {
        work();
      } finally {
        this.current = undefined;
      }
    };
  }

  /** Runs what a step needs done first, such as logging in, as a pre-condition. */
  async prepare(work: () => Promise<void>): Promise<void> {
    this.preparing++;
    try {
      await work();
    } finally {
      this.preparing--;
    }
  }

  remark(text: string): void {
    if (this.current) this.current.remark = text;
  }

  /** For a step that has a way of being shown, though not with this device. */
  notObserved(reason: string): void {
    this.remark(`not observed: ${reason}`);
    if (this.current) this.current.isUnobserved = true;
  }

  /** Takes the place of every fault from its frame on, which can only be its consequences. */
  supersede(finding: Finding): void {
    const isLater = ({ severity, frame }: Finding): boolean =>
      severity !== 'warning' && frame !== undefined && frame >= (finding.frame ?? 0);
    for (const list of [this.findings, ...this.records.map(({ findings }) => findings)])
      list.splice(0, list.length, ...list.filter((each) => !isLater(each)));
    this.afterwards(finding);
  }

  /** The tester was in no state to judge, so the case neither passes nor fails. */
  discredit(cause: string, need = 'it keeps up with the case'): void {
    const doubted = (finding: Finding): Finding =>
      finding.severity === 'failure' ? { ...finding, severity: 'inconclusive' } : finding;
    for (const list of [this.findings, ...this.records.map(({ findings }) => findings)])
      list.splice(0, list.length, ...list.map(doubted));
    if (!this.findings.some(({ severity, actual }) => severity === 'inconclusive' && actual.includes(cause)))
      this.inconclusive('tester', need, cause);
  }

  message(result: MessageResult): void {
    if (this.preparing === 0) this.current?.messages.push(result);
  }

  /** For what a message holds: a failure wherever it is seen. */
  defect(finding: Finding, record = this.current): void {
    const isOurs = finding.severity === 'failure' && finding.sender !== undefined && !this.isReal(finding.sender);
    // What an emulated entity makes of a faulty message is no fault of its own.
    if (
      isOurs &&
      this.findings.some(({ severity, frame = 0 }) => severity === 'failure' && frame < (finding.frame ?? 0))
    )
      return;
    const step = this.preparing > 0 ? undefined : record?.step.label;
    const entry: Finding = { ...finding, step: finding.step ?? step, severity: isOurs ? 'error' : finding.severity };
    if (this.findings.some((known) => isDeepStrictEqual(known, entry))) return;
    if (entry.severity !== 'warning') this.troubleMs ??= performance.now();
    this.findings.push(entry);
    record?.findings.push(entry);
  }

  /** For what an entity does or leaves undone. In a pre-condition, that only means that the case cannot be had. */
  conduct(finding: Finding): void {
    // The emulated server reacts to the device, and may have been given other cause than the scenario has in mind.
    if (finding.severity === 'failure' && !this.isReal(finding.sender) && !this.isReal(SERVER))
      return this.defect({ ...finding, severity: 'inconclusive' });
    const isWeak = this.testCase.tags.includes('@weak-basis');
    const isPrecondition = this.isInPrecondition;
    const isExcused = finding.severity === 'failure' && this.isReal(finding.sender) && (isWeak || isPrecondition);
    this.defect(
      isExcused ? { ...finding, severity: 'inconclusive', basis: isPrecondition ? undefined : WEAK_BASIS } : finding,
    );
  }

  /** A finding of the final sweep goes to the step whose message it is about. */
  afterwards(finding: Finding): void {
    this.defect(
      finding,
      this.records.find(({ messages }) => messages.some(({ frame }) => frame === finding.frame)),
    );
  }

  inconclusive(element: string, expected: string, actual: string): void {
    this.defect({ severity: 'inconclusive', clause: this.testCase.clause, element, expected, actual });
  }

  error(element: string, actual: string, stepIndex?: number): void {
    const finding = { severity: 'error', clause: this.testCase.clause, element, expected: 'no error', actual } as const;
    this.defect(finding, stepIndex === undefined ? this.current : this.records[stepIndex]);
  }

  private isReal(party: Party | undefined): boolean {
    return party !== undefined && this.realParties.includes(party);
  }
}
