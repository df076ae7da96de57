// Makes cases of procedures and calls that have been read to their end.
import { isDriven, type Flow } from '../flows/flow.js';
import type { Finding } from '../judge/results.js';
import type { Party, TraceEvent } from '../network/trace.js';
import { conductFindings, traitsOf, wasRefused } from './conduct-check.js';
import type { Directory } from './directory.js';
import { Dossiers } from './dossiers.js';
import { FloorRecord } from './floor-record.js';
import { FloorWatch } from './floor-watch.js';
import { hopFindings } from './hop-check.js';
import { eventOf, originOf, type HopEvent, type HopMessage, type NodeName } from './hops.js';
import type { LeftOvers } from './left-overs.js';
import type { ObservedCase, ObservedFinding, ObservedStep } from './observed-case.js';
import type { HangUps, Hindsight, ObservedCall, ObservedProcedure } from './procedure.js';
import type { Recogniser } from './recogniser.js';
import type { MediaEvent, Seat, Seating } from './seating.js';
import type { Thread } from './thread.js';

export interface Evidence {
  /** With all of their kin. */
  readonly threads: readonly Thread[];
  /** What they have from this moment on has not been read yet. */
  readonly untilMs: number;
  readonly recogniser: Recogniser;
  readonly seating: Seating;
  /** The nodes of which the capture has any message. */
  readonly speakers: ReadonlySet<NodeName>;
}

const capitalised = (text: string): string => text.replace(/^./, (first) => first.toUpperCase());

function procedureCase(
  setting: Hindsight,
  procedure: ObservedProcedure,
  hangUps: HangUps,
): Omit<ObservedCase, 'events'> {
  const { flow, messages, binding, root } = procedure;
  const script = isDriven(root.from)
    ? setting.templates.scriptFor(flow, traitsOf(procedure), wasRefused(procedure))
    : undefined;
  const { scenario, request, steps = [], inner = [] } = script?.template ?? {};
  const isOwn = script?.template.isSubject === true && !(scenario?.binding === 'extension' && binding === 'standard');
  const clause =
    (isOwn ? scenario?.clause : undefined) ??
    (script ? undefined : setting.templates.scenarioWith(flow)?.clause) ??
    setting.tables.of(flow).clause.replace(/^TS (\S+) /, 'TS$1-');
  const labelOf = (each: Flow): string | undefined =>
    isOwn ? [request, ...steps].find((step) => step?.flow === each && /^\d/.test(step.label ?? ''))?.label : undefined;
  const played: ObservedStep[] = messages.map((each) => ({ label: labelOf(each.flow), message: each.result }));
  const labels = new Map(played.map(({ label, message }) => [message?.frame, label]));
  const findings = [
    ...procedure.findings.map((each) => ({ ...each, step: labels.get(each.frame ?? 0) })),
    ...conductFindings(setting, procedure, script, clause, hangUps),
  ];
  const checks = isOwn
    ? inner
        .filter(({ text }) => text.includes(', as shown by '))
        .map(({ label, text }) => ({ label, text: text.split(', as shown by ')[0] }))
    : [];
  return {
    title: capitalised(flow.name),
    clause,
    service: (scenario ?? setting.templates.scenarioWith(flow))?.service ?? 'other',
    binding,
    steps: played.toSpliced(1, 0, ...checks),
    findings,
  };
}

function floorCase(setting: Hindsight, call: ObservedCall, seats: readonly Seat[]): ObservedCase | [] {
  const record = new FloorRecord(seats);
  if (record.turns.length === 0) return [];
  const steps = record.turns.map(({ type, event: { from, to, frame } }) => ({
    message: { flow: type, from, to, frame, summary: type, elements: [] },
  }));
  const seen = ([] as MediaEvent[]).concat(...seats.map(({ events }) => events)).sort((a, b) => a.frame - b.frame);
  return {
    title: `Floor control of the ${call.kind}`,
    clause: 'TS24.380-6.3.4',
    service: 'floor-control',
    binding: 'standard',
    steps,
    findings: new FloorWatch(setting, call, record).judge(),
    events: seen,
  };
}

function partyAt(directory: Directory, node: NodeName, hop: HopMessage): Party {
  const { named } = originOf(hop);
  const party = [named?.from, named?.to].find((each) => each !== undefined && directory.isAt(each, node));
  return party ?? `proxy ${node}`;
}

function fileThread(setting: Hindsight, evidence: Evidence, thread: Thread, dossiers: Dossiers): void {
  const { directory } = setting;
  const hops = thread.hops.filter(({ timeMs }) => timeMs < evidence.untilMs);
  const dossierOf = dossiers.open(thread.conversation.exchanges);
  for (const hop of hops)
    dossierOf(hop.message).events.push(
      hop.named ?? eventOf(hop, partyAt(directory, hop.sender, hop), partyAt(directory, hop.recipient, hop)),
    );
  for (const { hop, ...finding } of hopFindings(setting, hops, evidence.speakers))
    dossierOf(hop.message).findings.push({
      ...finding,
      address: finding.sender,
      sender: partyAt(directory, finding.sender ?? '', hop),
    });
}

/** What belongs to no procedure goes to `leftOvers`. */
export function casesOf(setting: Hindsight, evidence: Evidence, leftOvers: LeftOvers): ObservedCase[] {
  const { threads, untilMs, recogniser, seating } = evidence;
  const { hangUps } = recogniser;
  const dossiers = new Dossiers(recogniser);
  for (const thread of threads) fileThread(setting, evidence, thread, dossiers);
  const callIds = new Set(threads.map(({ callId }) => callId));
  const procedures = recogniser.procedures
    .filter(({ root }) => callIds.has(root.request.message.callId) && (root.final?.event.timeMs ?? 0) < untilMs)
    .map((procedure): ObservedCase => {
      const { title, clause, service, binding, steps, findings } = procedureCase(setting, procedure, hangUps);
      const dossier = dossiers.of(procedure);
      const events = dossier.events.sort((a, b) => a.hop.serial - b.hop.serial);
      return { title, clause, service, binding, steps, events, findings: findings.concat(dossier.findings) };
    });
  const floors = recogniser.calls
    .filter(({ origin }) => callIds.has(origin.request.message.callId))
    .flatMap((call) => floorCase(setting, call, seating.seatsOf(call, hangUps)));
  leftOvers.addSip(dossiers.of(undefined));
  return procedures.concat(floors);
}

/** With each finding once, and with its sender's address. */
export function finished(observed: ObservedCase, { addresses }: Directory): ObservedCase {
  if (observed.findings.length === 0) return observed;
  const senders = new Map<string, NodeName>();
  for (const event of observed.events as readonly (TraceEvent & Partial<HopEvent>)[])
    if (event.hop?.named) senders.set(`${event.frame} ${event.from}`, event.hop.sender);
  const addressOf = ({ frame, sender = '' }: Finding): string | undefined =>
    senders.get(`${frame} ${sender}`) ?? addresses.get(sender);
  const findings = distinct(observed.findings).map((finding) => ({ address: addressOf(finding), ...finding }));
  return { ...observed, findings };
}

/** A retransmission repeats the defects of its message. */
function distinct(findings: readonly ObservedFinding[]): ObservedFinding[] {
  const keyOf = ({ sender, element, expected, actual, offset, frame }: Finding): string =>
    JSON.stringify([sender, element, expected, actual, offset ?? frame]);
  return [...new Map(findings.toReversed().map((finding) => [keyOf(finding), finding])).values()].sort(
    (a, b) => (a.frame ?? 0) - (b.frame ?? 0),
  );
}
