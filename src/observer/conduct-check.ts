// What a procedure's entities did, against what its scenarios have them do: the outcome and the order.
import type { Leg, Sighting } from '../flows/conversation.js';
import { BASES, isDriven, roleOf, type Flow } from '../flows/flow.js';
import type { Finding } from '../judge/results.js';
import { RIGHTS } from '../lab/rights.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { effectFindings, strayFindings } from './effect-check.js';
import { unshown, type JudgedMessage, type ObservedProcedure, type Setting } from './procedure.js';
import type { Script } from './templates.js';

/** Its request, though received, was not taken for its media or its bodies. */
const UNREADABLE_STATUSES = [400, 415, 488];

const describeRefusal = ({ message }: Sighting): string =>
  `${message.summary}${message.warningCodes.map((code) => ` with warning ${code}`).join('')}`;

export function wasRefused({ root, messages }: ObservedProcedure): boolean {
  const results = messages
    .filter(({ flow, result }) => flow.answers && result.to === root.from)
    .flatMap(({ result }) => result.elements);
  return (
    (root.final?.message.status ?? 0) >= 300 ||
    results.some(({ meaning, actual }) => meaning === 'result' && actual === 'failure')
  );
}

export function traitsOf({ root, values, messages, call }: ObservedProcedure): Set<string> {
  const hasPartner = messages.some(({ flow }) => flow.from === 'server' && flow.to === 'server');
  const hasRung =
    root.method === 'MESSAGE' &&
    call
      ?.legOf(root.from)
      ?.setup.provisionals.some(({ message, event }) => message.status === 180 && event.frame < root.firstFrame);
  return new Set([
    ...Object.keys(values).filter((meaning) => values[meaning] !== undefined),
    ...(hasPartner ? ['partner'] : []),
    ...(hasRung ? ['rung'] : []),
  ]);
}

function outcomeFindings({ directory, templates }: Setting, procedure: ObservedProcedure, clause: string): Finding[] {
  const { root, flow, findings, messages } = procedure;
  const { final } = root;
  if (!final) return [];
  const rights = templates.rightsFor(flow, traitsOf(procedure));
  const lacked = rights.find((right) => directory.profileOf(root.from)?.rights.has(right) === false);
  const about = { clause, sender: root.to, frame: final.event.frame, element: 'result' };
  if (!wasRefused(procedure))
    return lacked
      ? [
          {
            ...about,
            severity: 'failure',
            expected: `a refusal, as the user may not ${RIGHTS[lacked]}`,
            actual: 'success',
          },
        ]
      : [];
  const isFaulty = findings.some(({ severity, frame }) => severity === 'failure' && frame === root.request.event.frame);
  const isPassedOn = messages.some(
    ({ sighting }) =>
      sighting.exchange !== root && sighting.message.status >= 300 && sighting.event.frame < final.event.frame,
  );
  if (lacked || isFaulty || isPassedOn || final.message.status === 487 || roleOf(root.to) === 'client') return [];
  return [
    unshown(
      final.event,
      clause,
      'refusal',
      'a reason that the capture shows',
      `${describeRefusal(final)}; a capture cannot show rights or provisioning`,
    ),
  ];
}

/** A callee may decline. It may not find fault with an invitation that has none. */
function calleeFindings({ messages, findings, root, call }: ObservedProcedure, clause: string): Finding[] {
  const invitations = messages
    .filter(
      ({ sighting: { exchange, message } }) =>
        message.isRequest && exchange.leg?.setup === exchange && roleOf(exchange.to) === 'client',
    )
    .map(({ sighting }) => sighting.exchange);
  const rejections = invitations.flatMap(({ request, final }): Finding | [] => {
    if (!final || !UNREADABLE_STATUSES.includes(final.message.status)) return [];
    const isSound =
      !findings.some(({ severity, frame }) => severity === 'failure' && frame === request.event.frame) &&
      bodiesOf(request.message).sdp?.speech?.payloadType !== undefined;
    const hint = /boundary\s*=\s*"/i.test(request.message.header('content-type') ?? '')
      ? '; its boundary is quoted, which RFC 2046 5.1.1 allows'
      : '';
    const expected = `an answer to the INVITE${isSound ? ', which is sound' : ''}${hint}`;
    return {
      severity: isSound ? 'failure' : 'warning',
      clause,
      element: 'result',
      expected,
      actual: final.message.summary,
      sender: final.event.from,
      frame: final.event.frame,
    };
  });
  const answer = root.final?.message.isSuccess && root.method === 'INVITE' && !root.isInDialog ? root.final : undefined;
  const isHollow =
    answer &&
    invitations.length > 0 &&
    !invitations.includes(root) &&
    !call?.dialogs.some(({ setup }) => setup !== root && setup.final?.message.isSuccess) &&
    invitations.every(({ final }) => final && !final.message.isSuccess && final.event.frame < answer.event.frame);
  if (!isHollow || messages.some(({ flow }) => flow.from === 'server' && flow.to === 'server')) return rejections;
  const basis = BASES.implementations.description;
  return [
    ...rejections,
    {
      severity: 'warning',
      clause,
      element: 'result',
      expected: 'a refusal, as every invitee has refused',
      actual: 'success',
      sender: root.to,
      frame: answer.event.frame,
      basis,
    },
  ];
}

function orderFindings({ messages }: ObservedProcedure, { template }: Script): Finding[] {
  const steps = [template.request, ...template.steps];
  const firstOf = (label: string | undefined, flow?: Flow): JudgedMessage | undefined =>
    messages.find(
      (each) =>
        steps.some((step) => step.label === label && step.flow === each.flow && (flow ?? step.flow) === step.flow) &&
        each.sighting.message.status < 300,
    );
  return template.steps.flatMap(({ label, after, flow }): Finding | [] => {
    const [own, earlier] =
      after === undefined || flow.form === 'progress'
        ? []
        : [firstOf(label, flow)?.sighting.event, firstOf(after)?.sighting.event];
    if (!own || !earlier || own.frame > earlier.frame) return [];
    return {
      severity: 'failure',
      clause: template.scenario.clause,
      step: label,
      element: 'order',
      expected: `after step ${after}`,
      actual: 'before it',
      sender: own.from,
      frame: own.frame,
    };
  });
}

/** A step that a run proves by a companion scenario. The lab file's cast can stand in for the rights, and nothing for the rest. */
function innerFindings({ directory }: Setting, { root }: ObservedProcedure, { template }: Script): Finding[] {
  const step = template.inner.find(({ text }) => text.includes(', as shown by '));
  if (!step || !root.final || directory.profileOf(root.from)) return [];
  return [
    {
      ...unshown(
        root.final.event,
        template.scenario.clause,
        'rights',
        "the server checks the user's",
        'a capture cannot show them; give the user in a lab file',
      ),
      step: step.label,
    },
  ];
}

export function conductFindings(
  setting: Setting,
  procedure: ObservedProcedure,
  script: Script | undefined,
  clause: string,
  hangUps: ReadonlyMap<Leg, number>,
): Finding[] {
  const { root, flow } = procedure;
  const uncaused = isDriven(root.from)
    ? []
    : [unshown(root.request.event, clause, flow.name, 'a request or a timer that causes it', 'the capture shows none')];
  const scripted = script
    ? [
        effectFindings(setting, procedure, script, hangUps),
        strayFindings(setting, procedure, script),
        orderFindings(procedure, script),
        innerFindings(setting, procedure, script),
      ]
    : [];
  return [
    ...uncaused,
    ...outcomeFindings(setting, procedure, clause),
    ...calleeFindings(procedure, clause),
    ...scripted.flat(),
  ];
}
