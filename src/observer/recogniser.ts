// Reads a conversation in order, and gives each message its flow, its call and its procedure.
import { Conversation, Exchange, type Leg, type Sighting } from '../flows/conversation.js';
import { isDriven, roleOf, type Flow, type Value } from '../flows/flow.js';
import { isRequestOf } from '../judge/matching.js';
import type { Finding } from '../judge/results.js';
import { criteriaKey } from '../lab/criteria.js';
import type { Party } from '../network/trace.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { EXTENSION_FIELDS } from '../protocol/bodies/info-fields.js';
import { SipMessage } from '../protocol/sip/message.js';
import { identityKey, sameIdentity } from '../protocol/sip/uri.js';
import { clientsMeant } from './audience.js';
import { checkElements, valuesIn } from './element-check.js';
import { affiliationFindings, OBSERVED_FLOWS, unmarkedPublication } from './presence-watch.js';
import { clientsOn, ObservedCall, type ObservedProcedure, type Setting } from './procedure.js';

/** A server acts on a request within this time of answering it, if at all. */
const AFTERMATH_MS = 2000;

/** How far back a cause is looked for. */
const MOST_OPEN_PROCEDURES = 500;

const stemOf = ({ name }: Flow): string => name.replace(/ \w+$/, '');

/** Whether a request goes where the one that started the call did. */
const isLikeFirst = ([first]: readonly Leg[], { requestUri }: SipMessage): boolean =>
  sameIdentity(first?.setup.request.message.requestUri, requestUri);

function groupNamedIn(request: SipMessage, from: Party): string | undefined {
  const { info, regroup } = bodiesOf(request);
  return regroup?.regroup ?? info.survivingGroup ?? (roleOf(from) === 'client' ? info.requestUri : info.callingGroup);
}

function isExtension(request: SipMessage): boolean {
  const { info } = bodiesOf(request);
  return (
    info.adhocAlert !== undefined ||
    info.usesAlertGroup === true ||
    Object.keys(EXTENSION_FIELDS).some((key) => key in info)
  );
}

export class Recogniser {
  readonly procedures: ObservedProcedure[] = [];
  readonly calls: ObservedCall[] = [];
  /** What was found of a request apart from its table. */
  readonly remarks = new Map<Exchange, Finding[]>();
  private readonly byGroup = new Map<string, ObservedCall>();
  private readonly byFocus = new Map<string, ObservedCall>();
  private readonly byLeg = new Map<Leg, ObservedCall>();
  private readonly placed = new Map<
    Exchange,
    { readonly procedure: ObservedProcedure; readonly flow: Flow; readonly call?: ObservedCall }
  >();

  constructor(
    private readonly setting: Setting,
    { exchanges }: Conversation,
  ) {
    const sightings = exchanges.flatMap((each) => [each.request, ...each.provisionals, each.final ?? []].flat());
    for (const sighting of sightings.sort((a, b) => a.event.frame - b.event.frame)) {
      if (sighting.message.isRequest) this.readRequest(sighting);
      else this.readResponse(sighting);
    }
  }

  procedureOf(exchange: Exchange): ObservedProcedure | undefined {
    return this.placed.get(exchange)?.procedure;
  }

  private readRequest(sighting: Sighting): void {
    const { exchange, message } = sighting;
    const { from, to, leg, final } = exchange;
    const { directory } = this.setting;
    const remarks = affiliationFindings(this.setting, exchange, this.byGroup.keys());
    if (remarks.length > 0) this.remarks.set(exchange, remarks);
    if (final?.message.isSuccess) directory.note(exchange);
    const fitting = OBSERVED_FLOWS.filter(
      (flow) => flow.from === roleOf(from) && flow.to === roleOf(to) && isRequestOf(flow, exchange),
    );
    const unmarked = fitting.length === 0 && roleOf(from) === 'client' ? unmarkedPublication(exchange) : undefined;
    if (unmarked) this.remarks.set(exchange, [unmarked.finding]);
    const candidates = unmarked ? [unmarked.flow] : fitting;
    // Without its dialog, nothing says what kind of call a request is about.
    if (
      candidates.length === 0 ||
      ((exchange.isInDialog || message.method === 'CANCEL') && !(leg && this.byLeg.has(leg)))
    )
      return;
    const named = candidates.some(({ effect }) => effect) ? this.callNamedBy(sighting) : undefined;
    const cause = isDriven(from) ? undefined : this.causeOf(sighting, candidates, named);
    const allowed = candidates.filter((each) => cause && this.setting.templates.allows(cause.flow, each));
    const flow = this.choose(allowed.length > 0 ? allowed : candidates, sighting, named);
    const procedure = cause ?? this.begin(flow, sighting, named);
    const call = (exchange.isInDialog || message.method === 'CANCEL' ? named : undefined) ?? procedure.call;
    this.placed.set(exchange, { procedure, flow, call });
    this.judge(procedure, flow, sighting, call);
    if (!call) return;
    if (leg?.setup === exchange) {
      call.addLeg(leg);
      call.dialogs.push(leg);
      this.byLeg.set(leg, call);
      for (const contact of [message.contact, final?.message.contact])
        if (contact?.params.has('isfocus')) this.byFocus.set(contact.uri, call);
    }
    for (const party of [from, to]) if (roleOf(party) === 'client') call.parties.add(party);
    if (flow.effect === 'ends leg' && call.legBetween(from, to) === leg) call.endLeg(from, to);
    if (!isDriven(from)) this.learnGroup(call, groupNamedIn(message, from));
  }

  private readResponse(sighting: Sighting): void {
    const { exchange, message } = sighting;
    const { procedure, flow: asked, call } = this.placed.get(exchange) ?? {};
    if (!procedure || !asked) return;
    const form = message.status < 200 ? 'progress' : 'final response';
    const replies = OBSERVED_FLOWS.filter(
      (flow) => flow.answers?.includes(asked.name) && flow.from === asked.to && flow.to === asked.from,
    );
    const fitting = replies.filter(
      (flow) =>
        (flow.form === form && (flow.marks?.(message) ?? true)) || (flow.form === 'request' && message.status >= 300),
    );
    // A reject is the server's decision. A call may also fail for its media, or because nobody answers.
    const isReject = message.status === 403 || (message.status >= 300 && message.warningCodes.length > 0);
    const flow = fitting.find(({ isRefusal }) => Boolean(isRefusal) === isReject) ?? fitting[0];
    if (flow) this.judge(procedure, flow, sighting, call);
    if (!call || exchange.leg?.setup !== exchange) return;
    if (message.status >= 300 && call.legBetween(exchange.from, exchange.to) === exchange.leg)
      call.endLeg(exchange.from, exchange.to);
    if (message.isSuccess) this.learnGroup(call, bodiesOf(message).info.callingGroup);
  }

  private judge(procedure: ObservedProcedure, flow: Flow, sighting: Sighting, call: ObservedCall | undefined): void {
    const binding = isExtension(sighting.message) ? 'extension' : procedure.binding;
    const { result, findings } = checkElements(this.setting, { ...procedure, call, binding }, flow, sighting);
    procedure.messages.push({ sighting, flow, result });
    procedure.findings.push(...findings);
  }

  private learnGroup(call: ObservedCall, group: Value | undefined): void {
    if (call.group === undefined && typeof group === 'string' && group !== '')
      this.byGroup.set(identityKey((call.group = group)), call);
  }

  private callNamedBy({ exchange, message }: Sighting): ObservedCall | undefined {
    const { from, leg } = exchange;
    if (leg && leg.setup !== exchange) return this.byLeg.get(leg);
    const { info, list } = bodiesOf(message);
    // Some servers give every call the same Contact, which is then no session identity.
    const mayRejoin =
      message.method === 'INVITE' && isDriven(from) && list === undefined && info.criteria === undefined;
    const rejoined = mayRejoin ? this.byFocus.get(message.requestUri) : undefined;
    if (rejoined && !isLikeFirst(rejoined.dialogs, message)) return rejoined;
    const isAboutPrivateCall = info.isForwarded ?? info.wantedTarget ?? info.forwardingOutcome;
    if (isAboutPrivateCall && isDriven(from))
      return this.calls.findLast(({ kind, parties }) => kind === 'private call' && parties.has(from));
    return this.byGroup.get(identityKey(groupNamedIn(message, from) ?? ''));
  }

  /** The latest request that a server's message can be the effect of. */
  private causeOf(
    { message, event }: Sighting,
    candidates: readonly Flow[],
    call: ObservedCall | undefined,
  ): ObservedProcedure | undefined {
    const { templates, directory } = this.setting;
    const { callingUser } = bodiesOf(message).info;
    const isOpen = ({ root }: ObservedProcedure): boolean =>
      event.timeMs - (root.final?.event.timeMs ?? Infinity) <= AFTERMATH_MS;
    const mayCause = ({ flow }: ObservedProcedure): boolean => candidates.some((each) => templates.allows(flow, each));
    const recent = this.procedures.slice(-MOST_OPEN_PROCEDURES).filter(mayCause);
    const isOfCaller = ({ call: own }: ObservedProcedure): boolean =>
      [...(own?.requesters ?? [])].some((party) => directory.withId(callingUser)?.party === party);
    const onCall = recent.findLast(
      (each) => call && (each.call === call || each.merged === call) && (isOpen(each) || call.isLive),
    );
    const isLogOff = (each: ObservedProcedure): boolean =>
      each.flow.name === 'log-off request' && isOpen(each) && call?.parties.has(each.root.from) === true;
    const logOff =
      message.method === 'BYE' ? this.procedures.slice(-MOST_OPEN_PROCEDURES).findLast(isLogOff) : undefined;
    if (logOff && !(onCall && isOpen(onCall))) return logOff;
    if (onCall || message.toTag !== undefined || message.method === 'CANCEL') return onCall;
    const open = recent.filter(isOpen);
    // A caller who is another client of the capture is not this request's.
    return (
      open.findLast(isOfCaller) ??
      (directory.withId(callingUser) && message.method === 'INVITE' && open.length > 1 ? undefined : open.at(-1))
    );
  }

  /** Several flows may share one kind of message. The call tells them apart. */
  private choose(candidates: readonly Flow[], { exchange, message }: Sighting, call: ObservedCall | undefined): Flow {
    const { info } = bodiesOf(message);
    const isRejoining =
      call !== undefined &&
      message.method === 'INVITE' &&
      !exchange.isInDialog &&
      !isLikeFirst(call.dialogs, message) &&
      call.isFromStart &&
      call.dialogs.length > 0;
    const keepsCriteria =
      criteriaKey(info.criteria) === '' ||
      criteriaKey(info.criteria) === criteriaKey(String(call?.facts.get('criteria') ?? ''));
    const isUnfit = ({ name, elements }: Flow): boolean =>
      (name.includes('rejoin') && !isRejoining) ||
      (exchange.isInDialog && 'criteria' in elements && keepsCriteria) ||
      (name.startsWith('session refresh') && candidates.length > 1 && !(keepsCriteria && !bodiesOf(message).list));
    const fit = candidates.filter((flow) => !isUnfit(flow));
    const ofKind = (kind: string): Flow | undefined => fit.find(({ name }) => name.startsWith(kind));
    return (
      fit.find(({ name }) => name.includes('rejoin')) ??
      (message.method === 'BYE' ? (ofKind(call?.kind ?? '') ?? ofKind('group call')) : undefined) ??
      fit[0] ??
      (candidates[0] as Flow)
    );
  }

  private begin(flow: Flow, sighting: Sighting, named: ObservedCall | undefined): ObservedProcedure {
    const { directory } = this.setting;
    const { exchange: root, message } = sighting;
    const values = valuesIn(this.setting, flow, sighting);
    const startsCall =
      flow.effect === 'opens'
        ? !(named?.isLive && message.method === 'INVITE')
        : flow.effect !== undefined && !named && message.method === 'INVITE';
    const call = startsCall ? this.open(flow, root, named) : named;
    const merged = this.byGroup.get(identityKey(String(values['merged group'] ?? '')));
    const procedure: ObservedProcedure = {
      root,
      flow,
      values,
      call,
      merged,
      binding: isExtension(message) || (call?.binding === 'extension' && !startsCall) ? 'extension' : 'standard',
      present: clientsOn(call),
      presentInMerged: clientsOn(merged),
      meant: clientsMeant(this.setting, values, named),
      loggedIn: new Set(
        [...directory.subscribers.values()].flatMap(({ party, isLoggedIn }) => (isLoggedIn ? party : [])),
      ),
      messages: [],
      findings: [],
    };
    this.procedures.push(procedure);
    if (call && (startsCall || (flow.effect === 'changes' && root.final?.message.isSuccess))) {
      call.requesters.add(root.from);
      for (const [meaning, value] of Object.entries(values)) if (value !== undefined) call.facts.set(meaning, value);
      if (call.group !== undefined) merged?.facts.set('merged into', call.group);
      if (startsCall) this.learnGroup(call, groupNamedIn(message, root.from));
    }
    return procedure;
  }

  /** A call on an alert's group has the alert's criteria. */
  private open(flow: Flow, root: Exchange, earlier: ObservedCall | undefined): ObservedCall {
    const call = new ObservedCall(`call ${this.calls.length + 1}`);
    Object.assign(call, {
      kind: stemOf(flow),
      isFromStart: isDriven(root.from),
      binding: isExtension(root.request.message) ? 'extension' : 'standard',
    });
    const criteria = earlier?.dialogs.length === 0 ? earlier.facts.get('criteria') : undefined;
    if (criteria !== undefined) call.facts.set('criteria', criteria);
    this.calls.push(call);
    return call;
  }
}
