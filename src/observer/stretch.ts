// Judges one stretch of a capture, within which every call begins and ends if it can.
import type { WireMessage } from '../capture/reading/dissector.js';
import { Conversation } from '../flows/conversation.js';
import { isDriven, type Flow } from '../flows/flow.js';
import type { Finding } from '../judge/results.js';
import type { Party, TraceEvent } from '../network/trace.js';
import { SipMessage } from '../protocol/sip/message.js';
import { conductFindings, traitsOf, wasRefused } from './conduct-check.js';
import { Directory } from './directory.js';
import { documentCases } from './document-watch.js';
import { Dossiers } from './dossiers.js';
import { FloorWatch, type Seat } from './floor-watch.js';
import { hopFindings } from './hop-check.js';
import { endToEnd, linkHops, Nodes, originOf, type HopMessage, type NodeName } from './hops.js';
import { floorWithoutCall, leftOverCase } from './left-overs.js';
import type { ObservedCase, ObservedFinding, ObservedStep } from './observed-case.js';
import { ObservedCall, type HangUps, type ObservedProcedure, type Setting } from './procedure.js';
import { Recogniser } from './recogniser.js';
import { seatsOf } from './seating.js';

export interface Stretch {
  readonly sip: (WireMessage & { readonly message: SipMessage })[];
  readonly datagrams: WireMessage[];
  readonly http: WireMessage[];
}

const MCPTT_SIGNS = /3gpp[.:%][\w.:%-]{0,40}mcptt|poc-settings/i;

/** Other SIP, such as telephony, is counted and not judged. */
function mcpttOnly(hops: readonly HopMessage[], directory: Directory): HopMessage[] {
  const known = new Set(directory.addresses.values());
  const callIds = new Set(
    hops.flatMap(({ message }) => (MCPTT_SIGNS.test(message.bytes.toString('latin1')) ? message.callId : [])),
  );
  const opened = new Set(
    hops.flatMap(({ message }) => (message.isRequest && message.toTag === undefined ? message.callId : [])),
  );
  for (const { message, sender, recipient } of hops) if (callIds.has(message.callId)) known.add(sender).add(recipient);
  // Of a dialog that is older than the capture, only its ends say what it is.
  return hops.filter(
    ({ message, sender, recipient }) =>
      callIds.has(message.callId) || (!opened.has(message.callId) && known.has(sender) && known.has(recipient)),
  );
}

const capitalised = (text: string): string => text.replace(/^./, (first) => first.toUpperCase());

function procedureCase(setting: Setting, procedure: ObservedProcedure, hangUps: HangUps): Omit<ObservedCase, 'events'> {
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

function floorCase(setting: Setting, call: ObservedCall, seats: readonly Seat[]): ObservedCase | [] {
  const watch = new FloorWatch(setting, call, seats);
  if (watch.turns.length === 0) return [];
  const steps = watch.turns.map(({ type, event: { from, to, frame } }) => ({
    message: { flow: type, from, to, frame, summary: type, elements: [] },
  }));
  const seen = seats.flatMap((seat) => seat.events).sort((a, b) => a.frame - b.frame);
  return {
    title: `Floor control of the ${call.kind}`,
    clause: 'TS24.380-6.3.4',
    service: 'floor-control',
    binding: 'standard',
    steps,
    findings: watch.judge(),
    events: seen,
  };
}

export function judgeStretch(setting: Setting, nodes: Nodes, { sip, datagrams, http }: Stretch): ObservedCase[] {
  const { directory, lab } = setting;
  const hops = mcpttOnly(
    linkHops(
      sip.toSorted((a, b) => a.frame - b.frame),
      nodes,
    ),
    directory,
  );
  const ends = endToEnd(hops);
  directory.survey(ends);
  const events = new Map(
    ends.map((each): [HopMessage, TraceEvent] => {
      const [from, to] = directory.partiesOf(each);
      return [each.hop, { ...each.hop, protocol: 'sip', from, to }];
    }),
  );
  const conversation = new Conversation([...events.values()]);
  const recogniser = new Recogniser(setting, conversation);
  const hangUps = new Map(
    conversation.exchanges
      .toReversed()
      .flatMap(({ leg, method, request }) =>
        leg && (method === 'BYE' || method === 'CANCEL') ? [[leg, request.event] as const] : [],
      ),
  );

  const dossiers = new Dossiers(conversation.exchanges, recogniser);
  const partyAt = (node: NodeName, hop: HopMessage): Party => {
    const event = events.get(originOf(hop));
    return (
      [event?.from, event?.to].find((party) => party !== undefined && directory.addresses.get(party) === node) ??
      `proxy ${node}`
    );
  };
  for (const hop of hops)
    dossiers
      .about(hop.message)
      .events.push(
        events.get(hop) ?? { ...hop, protocol: 'sip', from: partyAt(hop.sender, hop), to: partyAt(hop.recipient, hop) },
      );
  for (const { hop, ...finding } of hopFindings(setting, hops))
    dossiers.about(hop.message).findings.push({
      ...finding,
      address: finding.sender,
      sender: partyAt(finding.sender ?? '', hop),
    });

  const cases = recogniser.procedures.map((procedure): ObservedCase => {
    const own = procedureCase(setting, procedure, hangUps);
    const { events: seen, findings } = dossiers.of(procedure);
    return { ...own, events: seen, findings: [...own.findings, ...findings] };
  });
  const floors = [...seatsOf(recogniser.calls, datagrams, hangUps)].flatMap(([call, seats]) =>
    floorCase(setting, call, seats),
  );
  const rest = dossiers.of(undefined);
  const leftOver = rest.events.length > 0 ? [leftOverCase(rest.events, rest.findings)] : [];
  const senders = new Map([...events].map(([hop, { frame, from }]) => [`${frame} ${from}`, hop.sender]));
  const addressOf = ({ frame, sender = '' }: Finding): string | undefined =>
    senders.get(`${frame} ${sender}`) ?? directory.addresses.get(sender);
  const addressed = ({ findings, ...each }: ObservedCase): ObservedCase => ({
    ...each,
    findings: distinct(findings).map((finding) => ({
      address: addressOf(finding),
      ...finding,
    })),
  });
  return [...cases, ...floors, ...leftOver, ...floorWithoutCall(sip, datagrams)]
    .map(addressed)
    .concat(documentCases(lab, http))
    .sort((a, b) => (a.events[0]?.frame ?? 0) - (b.events[0]?.frame ?? 0));
}

/** A retransmission repeats the defects of its message. */
function distinct(findings: readonly ObservedFinding[]): ObservedFinding[] {
  const keyOf = ({ sender, element, expected, actual, offset, frame }: Finding): string =>
    JSON.stringify([sender, element, expected, actual, offset ?? frame]);
  return [...new Map(findings.toReversed().map((finding) => [keyOf(finding), finding])).values()].sort(
    (a, b) => (a.frame ?? 0) - (b.frame ?? 0),
  );
}
