// What a server did because of a request: for everyone whom it is about, and for nobody else.
import { BASES } from '../flows/flow.js';
import type { Finding } from '../judge/results.js';
import { showDuration } from '../lab/duration.js';
import type { Party } from '../network/trace.js';
import { excerpt } from '../protocol/defect.js';
import { listWords } from '../protocol/text.js';
import { audienceOf, type Audience } from './audience.js';
import type { ObservedFinding } from './observed-case.js';
import { unshown, type HangUps, type Hindsight, type ObservedProcedure, type Setting } from './procedure.js';
import type { Script, TemplateStep } from './templates.js';

/** Whether the capture would have shown an effect by now: the call has gone on and ended, or the time is up. */
function isOverdue({ lab, endMs, hasHoles }: Hindsight, { root, call }: ObservedProcedure, hangUps: HangUps): boolean {
  if (hasHoles) return false;
  const sinceMs = (root.final ?? root.request).event.timeMs;
  const leg = call?.legOf(root.from);
  const endedMs = leg && root.method !== 'BYE' ? hangUps.get(leg)?.timeMs : undefined;
  return endedMs === undefined ? endMs - sinceMs >= lab.timeouts.responseMs : endedMs - sinceMs >= lab.timeouts.quietMs;
}

export function effectFindings(
  setting: Hindsight,
  procedure: ObservedProcedure,
  { template, required }: Script,
  hangUps: HangUps,
): ObservedFinding[] {
  const { root, messages, binding } = procedure;
  const { clause, tags } = template.scenario;
  const answer = root.final?.event;
  const effects = required.filter(
    ({ flow }) => flow.from === 'server' && (flow.form.startsWith('request') || flow.name === 'forwarding indication'),
  );
  if (!answer || (template.scenario.binding === 'extension' && binding === 'standard')) return [];
  return effects.flatMap((step): ObservedFinding | [] => {
    const { flow, label } = step;
    const reached = messages.filter((each) => each.flow === flow).map(({ result }) => result.to);
    if (flow.to === 'server' || flow.form === 'progress')
      return reached.length > 0
        ? []
        : { ...unshown(answer, clause, flow.name, flow.carrier, 'the capture has none'), step: label };
    const { parties, unseen, isOpen } = audienceOf(setting, procedure, step);
    // One who has left by itself meanwhile needs no release.
    const hasLeft = (party: Party): boolean =>
      flow.effect === 'ends leg' &&
      [procedure.merged, procedure.call].some((call) =>
        call?.dialogs.some(
          (leg) =>
            [leg.setup.from, leg.setup.to].includes(party) &&
            hangUps.get(leg)?.from === party &&
            (hangUps.get(leg)?.timeMs ?? 0) >= root.request.event.timeMs,
        ),
      );
    const missing = parties.filter((party) => !reached.includes(party) && !hasLeft(party));
    const open = (element: string, actual: string): Finding => ({
      ...unshown(answer, clause, element, flow.carrier, actual),
      step: label,
    });
    if (missing.length === 0) {
      if (reached.length === 0 && unseen.length > 0)
        return open(flow.name, `none; the capture does not show ${excerpt(listWords(unseen))} logging in`);
      return reached.length === 0 && isOpen
        ? open(flow.name, 'none; a capture cannot show whom the request stands for')
        : [];
    }
    const element = `${flow.name} to ${listWords(missing)}`;
    if (!isOverdue(setting, procedure, hangUps)) return open(element, 'none before the capture or the call ends');
    if (reached.length > 0 && flow.effect !== 'ends leg')
      return open(element, 'none, though others get one; a capture cannot show who may be called');
    if (tags.includes('@weak-basis'))
      return { ...open(element, 'none came'), basis: BASES.implementations.description };
    return {
      ...open(element, `none came, though the request was accepted in frame ${answer.frame}`),
      severity: 'failure',
      frame: root.request.event.frame,
      isMissing: true,
      expected: `${flow.carrier} within ${showDuration(setting.lab.timeouts.responseMs)}`,
    };
  });
}

/** Call control for someone whom the request is not about, or after its refusal. */
export function strayFindings(setting: Setting, procedure: ObservedProcedure, { template }: Script): Finding[] {
  const { root, messages } = procedure;
  const refusalFrame = root.final && !root.final.message.isSuccess ? root.final.event.frame : Infinity;
  const audiences = new Map<TemplateStep, Audience>();
  const audienceFor = (step: TemplateStep): Audience =>
    audiences.get(step) ?? (audiences.set(step, audienceOf(setting, procedure, step)).get(step) as Audience);
  return messages.flatMap(({ flow, sighting: { event, message, exchange } }): Finding | [] => {
    if (!message.isRequest || exchange === root || flow.to !== 'client' || !['INVITE', 'BYE'].includes(flow.method))
      return [];
    const element = `${flow.name} to ${event.to}`;
    if (event.frame > refusalFrame && flow.method === 'INVITE')
      return {
        ...unshown(event, template.scenario.clause, element, 'none, as the request was refused', 'one'),
        severity: 'failure',
      };
    const steps = template.steps.filter((step) => step.flow === flow).map(audienceFor);
    const isMeant =
      steps.length === 0 ||
      steps.some(({ parties, unseen, isOpen }) => isOpen || unseen.length > 0 || parties.includes(event.to));
    return isMeant || (event.to === root.from && flow.method === 'BYE')
      ? []
      : unshown(
          event,
          template.scenario.clause,
          element,
          'one only for those whom the request is about',
          'one more; a capture cannot show every affiliation',
        );
  });
}
