// One message of a capture against its table. Only what the capture has shown is expected of a value.
import type { Term } from '../flows/conditions.js';
import { Exchange, type Sighting } from '../flows/conversation.js';
import { roleOf, type Flow, type Values } from '../flows/flow.js';
import { circumstancesOf, type Expectation, type Scene } from '../judge/expectation.js';
import { ruleFindings } from '../judge/message-check.js';
import type { Finding, MessageResult } from '../judge/results.js';
import { checkTable, nameOfRow } from '../judge/table-check.js';
import type { Expected } from '../judge/values.js';
import { Cast, type UserProfile } from '../lab/cast.js';
import type { Party } from '../network/trace.js';
import type { KnownClient } from './directory.js';
import { ObservedCall, type ObservedProcedure, type Setting } from './procedure.js';

type Context = Pick<ObservedProcedure, 'root' | 'flow' | 'binding'> & { readonly call?: ObservedCall };

const INDICATORS = ['broadcast', 'emergency', 'imminent peril'];

/** To the judge, anyone who has a public identity is a user. */
function anyoneIn({ lab, directory }: Setting, exchange: Exchange): Cast {
  const subscriber = directory.subscribers.get(exchange.leg?.setup.from ?? exchange.from);
  const userWithPublicId = (uri: string): Partial<UserProfile> | undefined =>
    uri.includes('anonymous') ? undefined : { id: subscriber?.id ?? uri };
  return Object.assign(Object.create(lab.cast) as Cast, { userWithPublicId });
}

export function valuesIn(setting: Setting, flow: Flow, sighting: Sighting): Values {
  const cast = anyoneIn(setting, sighting.exchange);
  return Object.fromEntries(
    Object.entries(flow.elements).map(([meaning, element]) => [meaning, element.read(sighting, cast).value]),
  );
}

function expectedOf(
  setting: Setting,
  { root, flow: asked, call }: Context,
  flow: Flow,
  { event, exchange, message }: Sighting,
  meaning: string,
): Expected {
  const { directory, templates } = setting;
  const client = [roleOf(event.from) === 'client' ? event.from : event.to];
  const requesters = call?.isFromStart ? [...call.requesters] : [];
  const known = (
    parties: readonly Party[],
    pick: (subscriber: KnownClient) => string | readonly string[] | undefined,
  ): Expected => {
    const values = parties.map((party) => directory.subscribers.get(party)).map((each) => each && pick(each));
    return values.length === 0 || values.includes(undefined) ? {} : { oneOf: values.flatMap((each) => each ?? []) };
  };
  const isRequest = exchange === root && message.isRequest;
  const fact = isRequest || !call?.isFromStart ? undefined : call.facts.get(meaning);
  const isRequired = fact !== undefined && templates.repeatedIn(asked, flow).includes(meaning);
  // Other calls, and one on an alert's group, may get their indicators from the group's configuration.
  const isUnasked =
    !isRequest &&
    INDICATORS.includes(meaning) &&
    call?.isFromStart === true &&
    call.kind === 'ad hoc group call' &&
    !call.facts.has('group');
  switch (flow.elements[meaning]?.usual) {
    case 'the client':
      return known(client, ({ id }) => id);
    case 'a requester':
      return known(requesters, ({ id }) => id);
    // A client may name an alias that is not active. It is for the server not to pass that on.
    case 'an alias of the client':
      return roleOf(event.from) === 'client' ? {} : known(client, ({ presence }) => presence.alias);
    case 'an alias of a requester':
      return known(requesters, ({ presence }) => presence.alias);
    case 'the group':
      return isRequest || call?.group === undefined ? {} : { oneOf: [call.group] };
    case 'as requested':
      return fact === undefined ? (isUnasked ? { oneOf: [] } : {}) : { oneOf: [fact], isRequired };
    default:
      return { isRequired };
  }
}

export function checkElements(
  setting: Setting,
  context: Context,
  flow: Flow,
  sighting: Sighting,
): { result: MessageResult; findings: Finding[] } {
  const { call, binding } = context;
  const { from, to, frame } = sighting.event;
  const profile = setting.directory.isCastGiven ? setting.directory.profileOf(to) : undefined;
  const isKnowable = (term: Term): boolean =>
    'element' in term ||
    (call?.isFromStart === true &&
      (profile !== undefined || term.circumstance !== 'the recipient may modify the call'));
  const { clause, rows } = setting.tables.of(flow);
  const table = {
    clause,
    rows: rows.map((row) => ({ ...row, conditions: row.conditions.filter(({ terms }) => terms.every(isKnowable)) })),
  };
  const expected = new Map(
    Object.keys(flow.elements).map((meaning) => [meaning, expectedOf(setting, context, flow, sighting, meaning)]),
  );
  const circumstances = circumstancesOf(
    { users: new Map(profile && [[to, profile]]) } as Pick<Scene, 'users'> as Scene,
    { call, to } as Pick<Expectation, 'call' | 'to'> as Expectation,
  );
  const { elements, findings } = checkTable(sighting, {
    flow,
    table,
    binding,
    cast: anyoneIn(setting, sighting.exchange),
    expected,
    circumstances,
  });
  // An element that a dialog implies was judged where the dialog began.
  const opensDialog = sighting.message.isRequest && !sighting.exchange.isInDialog;
  const inherited = elements.filter(({ carriage }) => carriage === 'implied' && !opensDialog).map(nameOfRow);
  const own = [...findings.filter(({ element }) => !inherited.includes(element)), ...ruleFindings({ flow }, sighting)];
  const shown = elements.map((each) =>
    inherited.includes(nameOfRow(each)) && each.result !== 'ok' ? { ...each, result: 'not-checked' as const } : each,
  );
  return {
    result: { flow: flow.name, from, to, frame, summary: sighting.message.summary, table: clause, elements: shown },
    findings: own.map((finding) => ({ ...finding, sender: from, frame })),
  };
}
