// Everything that a step asks of its message, reported together.
import type { Sighting } from '../flows/conversation.js';
import { BASES, type Reading } from '../flows/flow.js';
import { excerpt } from '../protocol/defect.js';
import { listWords } from '../protocol/text.js';
import {
  circumstancesOf,
  expectedElements,
  expectedResult,
  groupElementOf,
  type Expectation,
  type Scene,
} from './expectation.js';
import { isRequestOf } from './matching.js';
import type { Finding, MessageResult } from './results.js';
import { checkTable, nameOfRow } from './table-check.js';

export interface MessageOutcome {
  readonly result: MessageResult;
  /** About what the message holds. */
  readonly defects: readonly Finding[];
  /** About what the sender chose to do: the result, the kind of refusal, the moment. */
  readonly conduct: readonly Finding[];
  /** Success where a refusal was due or the reverse, after which the scenario makes no sense. */
  readonly isDerailed: boolean;
  readonly readings: ReadonlyMap<string, Reading>;
}

export function ruleFindings({ flow }: Pick<Expectation, 'flow'>, { message }: Sighting): Finding[] {
  if (message.status >= 300) return [];
  const findings: Finding[] = [];
  for (const rule of flow.rules ?? []) {
    const actual = rule.breach(message);
    if (actual === undefined) continue;
    const { clause, element, expected } = rule;
    const { description, isWeak } = BASES[rule.basis];
    const severity = isWeak ? 'warning' : 'failure';
    findings.push({ severity, clause, element, expected, actual: excerpt(actual), basis: description });
  }
  return findings;
}

/** For a request that was taken for the step's only because nothing closer came, and that breaks no table. */
function kindFindings({ flow }: Expectation, { message, exchange }: Sighting, clause: string): Finding[] {
  if (!message.isRequest || isRequestOf(flow, exchange)) return [];
  return [
    {
      severity: 'failure',
      clause,
      element: 'kind of message',
      expected: `the ${flow.name}, as ${flow.carrier}`,
      actual: `another ${message.method}`,
    },
  ];
}

function describeStatus({ message }: Sighting): string {
  const codes = message.warningCodes.join(', ');
  return `${message.status}${codes ? ` with warning ${codes}` : message.isSuccess ? '' : ' without a warning code'}`;
}

function refusalFindings({ refusal }: Expectation, sighting: Sighting, clause: string): Finding[] {
  const { message } = sighting;
  if (!refusal || message.status < 300) return [];
  const { statuses, warnings, isUsual } = refusal;
  const hasWarning = warnings.length === 0 || warnings.some((code) => message.warningCodes.includes(code));
  if (statuses.includes(message.status) && hasWarning) return [];
  // A server that is broken, or that wants credentials, has not checked the request and refused it.
  const isNoDecision = message.status >= 500 && message.status < 600;
  const codes = warnings.length > 0 ? ` with warning ${listWords(warnings.map(String), 'or')}` : '';
  return [
    {
      severity: !isUsual
        ? 'failure'
        : isNoDecision || [401, 407, 408].includes(message.status)
          ? 'inconclusive'
          : 'warning',
      clause,
      element: 'refusal',
      expected: listWords(statuses.map(String), 'or') + codes,
      actual: describeStatus(sighting),
      basis: BASES[isUsual ? 'implementations' : 'digest'].description,
    },
  ];
}

function orderFindings({ after }: Expectation, { event }: Sighting, clause: string): Finding[] {
  if (!after) return [];
  const elapsedMs = Math.round(event.timeMs - after.sighting.event.timeMs);
  const finding = { severity: 'failure', clause } as const;
  if (event.frame < after.sighting.event.frame)
    return [{ ...finding, element: 'order', expected: `after step ${after.label}`, actual: 'before it' }];
  if (elapsedMs >= after.byAtLeastMs) return [];
  const expected = `at least ${after.byAtLeastMs} ms after step ${after.label}`;
  return [{ ...finding, element: 'timer', expected, actual: `${elapsedMs} ms after it` }];
}

/** `procedure` is the clause under which the sender's conduct is judged. */
export function checkMessage(
  scene: Scene,
  expectation: Expectation,
  sighting: Sighting,
  procedure: string,
): MessageOutcome {
  const { flow, from, to, request } = expectation;
  const whole = scene.tables.of(flow);
  const isUnknowable = (meaning: string): boolean =>
    !sighting.message.isRequest &&
    request?.omitted.length !== 0 &&
    flow.elements[meaning]?.read(sighting, scene.cast).carriage === 'implied';
  const table = { ...whole, rows: whole.rows.filter(({ meaning }) => !isUnknowable(meaning)) };
  const { elements, findings, readings } = checkTable(sighting, {
    binding: scene.binding,
    cast: scene.cast,
    flow,
    table,
    expected: expectedElements(scene, expectation),
    circumstances: circumstancesOf(expectation.call, scene.users.get(to)),
  });

  const result = readings.get('result')?.value;
  const isDerailed = result !== undefined && result !== expectedResult(expectation);
  const resultName = nameOfRow(
    table.rows.find(({ meaning }) => meaning === 'result') ?? { title: 'Result', meaning: 'result' },
  );
  const actual = sighting.message.isRequest ? String(result) : `${String(result)}: ${describeStatus(sighting)}`;
  const derailment: Finding = {
    severity: 'failure',
    clause: table.clause,
    element: resultName,
    expected: expectedResult(expectation),
    actual,
  };
  const defects = [
    ...findings.filter(({ element }) => !isDerailed || element !== resultName),
    ...ruleFindings(expectation, sighting),
  ];
  const { frame } = sighting.event;
  const blame = (finding: Finding): Finding => ({ ...finding, sender: from, frame });
  return {
    result: { flow: flow.name, from, to, frame, summary: sighting.message.summary, table: table.clause, elements },
    defects: [
      ...defects,
      ...(defects.some(({ severity }) => severity === 'failure')
        ? []
        : kindFindings(expectation, sighting, table.clause)),
    ].map(blame),
    conduct: [
      ...(isDerailed ? [derailment] : refusalFindings(expectation, sighting, procedure)),
      ...orderFindings(expectation, sighting, procedure),
    ].map(blame),
    isDerailed,
    readings,
  };
}

/** Writes a checked message into the story. */
export function noteMessage(
  { story }: Scene,
  expectation: Expectation,
  sighting: Sighting,
  { readings }: Pick<MessageOutcome, 'readings'>,
): void {
  const { flow, from, to, call, request, values, omitted } = expectation;
  const { exchange, message } = sighting;
  if (request && flow.form !== 'progress') story.settle(request);
  if (!flow.answers) story.expectAnswerTo({ flow, exchange, call, values, omitted });
  if (!call) return;
  const isSetup = exchange.leg?.setup === exchange;
  if (exchange.leg && isSetup && message.isRequest) call.addLeg(exchange.leg);
  if (flow.effect === 'ends leg' || (isSetup && message.status >= 300)) call.endLeg(from, to);
  const group = readings.get(groupElementOf(flow) ?? '')?.value;
  if (typeof group === 'string' && group !== '') call.group ??= group;
}
