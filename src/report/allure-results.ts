// Allure's input, written from our verdicts. Its Cucumber adapter would report an undefined step as passed.
import { createHash, randomUUID } from 'node:crypto';
import { Stage, Status, type Attachment, type StepResult as AllureStep } from 'allure-js-commons';
import { createStepResult, createTestResult, FileSystemWriter } from 'allure-js-commons/sdk/reporter';
import type { CaseResult, ElementResult, MessageResult, StepResult, Verdict } from '../judge/results.js';
import { nameOfRow } from '../judge/table-check.js';
import type { TraceEvent } from '../network/trace.js';
import { describeFinding, headline, printable } from './wording.js';

const STATUSES: Readonly<Record<Verdict | 'skipped', Status | undefined>> = {
  pass: Status.PASSED,
  fail: Status.FAILED,
  error: Status.BROKEN,
  // Allure shows a result without a status as unknown.
  inconclusive: undefined,
  'not-applicable': Status.SKIPPED,
  skipped: Status.SKIPPED,
};

function describeElement({ result, carriage, where, expected, actual = 'absent' }: ElementResult): string {
  if (result === 'not-checked') return carriage === 'not-encoded' ? where : 'not part of a refusal';
  return printable(
    `${result}: ${actual}; expected ${expected}; ${carriage === 'implied' ? 'implied by' : 'in'} ${where}`,
  );
}

export class AllureResults {
  private readonly writer: FileSystemWriter;

  constructor(resultsDir: string, environment: Record<string, string>) {
    this.writer = new FileSystemWriter({ resultsDir });
    this.writer.writeEnvironmentInfo(environment);
    this.writer.writeCategoriesDefinitions([
      { name: 'Failures of the device', matchedStatuses: [Status.FAILED] },
      { name: 'Errors of the tester', matchedStatuses: [Status.BROKEN] },
      { name: 'Not applicable', matchedStatuses: [Status.SKIPPED] },
      { name: 'Inconclusive', messageRegex: '^inconclusive.*' },
    ]);
  }

  add(result: CaseResult, events: readonly TraceEvent[], capture: Buffer | undefined): void {
    const { id, title, binding, service, clause, verdict, findings, startedMs, durationMs } = result;
    const historyId = createHash('sha256').update(id).digest('hex');
    let clockMs = startedMs;
    this.writer.writeResult({
      ...createTestResult(randomUUID(), historyId),
      testCaseId: historyId,
      name: title,
      fullName: id,
      status: STATUSES[verdict],
      statusDetails: {
        message: headline(result) || undefined,
        trace: findings.map(describeFinding).join('\n') || undefined,
      },
      stage: Stage.FINISHED,
      start: startedMs,
      stop: startedMs + durationMs,
      labels: Object.entries({ parentSuite: `@${binding}`, suite: service, subSuite: clause, tag: verdict }).map(
        ([name, value]) => ({ name, value }),
      ),
      steps: result.steps.map((step) => ({
        ...this.step(step, events),
        start: clockMs,
        stop: (clockMs += step.durationMs),
      })),
      attachments: capture ? [this.attach(`${id}.pcapng`, 'application/x-pcapng', 'pcapng', capture)] : [],
    });
  }

  private step(
    { keyword, text, status, evidence, remark, messages }: StepResult,
    events: readonly TraceEvent[],
  ): AllureStep {
    const notes = Object.entries({ evidence, remark }).flatMap(([name, value]) => (value ? { name, value } : []));
    return {
      ...createStepResult(),
      name: `${keyword} ${text}`,
      status: STATUSES[status],
      stage: Stage.FINISHED,
      parameters: notes,
      steps: messages.map((message) => this.message(message, status, events)),
    };
  }

  private message(
    { summary, from, to, frame, table, elements }: MessageResult,
    stepStatus: StepResult['status'],
    events: readonly TraceEvent[],
  ): AllureStep {
    const sent = events.find((event) => event.frame === frame)?.message?.bytes;
    return {
      ...createStepResult(),
      name: printable(`Frame ${frame}: ${summary}, ${from} to ${to}${table ? ` (${table})` : ''}`),
      status: elements.some(({ result }) => result === 'mismatch') ? STATUSES[stepStatus] : Status.PASSED,
      stage: Stage.FINISHED,
      parameters: elements.map((each) => ({
        name: `${nameOfRow(each)}, ${each.status}`,
        value: describeElement(each),
      })),
      attachments: sent ? [this.attach('The message as sent', 'text/plain', 'txt', sent)] : [],
    };
  }

  private attach(name: string, type: string, extension: string, content: Buffer): Attachment {
    const source = `${randomUUID()}-attachment.${extension}`;
    this.writer.writeAttachment(source, content);
    return { name, type, source };
  }
}
