// One message of a capture against its table. Only what the capture has shown is expected of a value.
import type { Term } from '../flows/conditions.js';
import { Exchange, type Sighting } from '../flows/conversation.js';
import { roleOf, type Flow, type Users, type Value, type Values } from '../flows/flow.js';
import type { TableRow } from '../flows/tables.js';
import { circumstancesOf } from '../judge/expectation.js';
import { ruleFindings } from '../judge/message-check.js';
import type { Finding, MessageResult } from '../judge/results.js';
import { checkTable, nameOfRow } from '../judge/table-check.js';
import type { Expected } from '../judge/values.js';
import type { Party } from '../network/trace.js';
import type { KnownClient } from './directory.js';
import { ObservedCall, type ObservedProcedure, type Setting } from './procedure.js';

type Context = Pick<ObservedProcedure, 'root' | 'flow' | 'values' | 'binding'> & { readonly call?: ObservedCall };

const INDICATORS = ['broadcast', 'emergency', 'imminent peril'];

/** To the judge, anyone who has a public identity is a user. */
function anyoneIn({ directory }: Setting, exchange: Exchange): Users {
  return {
    userWithPublicId: (uri) =>
      uri.includes('anonymous')
        ? undefined
        : { id: directory.subscribers.get(exchange.leg?.setup.from ?? exchange.from)?.id ?? uri },
  };
}

export function valuesIn(setting: Setting, { elements }: Flow, sighting: Sighting): Values {
  const cast = anyoneIn(setting, sighting.exchange);
  const values: Record<string, Value | undefined> = {};
  for (const meaning in elements) values[meaning] = elements[meaning]?.read(sighting, cast).value;
  return values;
}

const ANY: Expected = {};
const idOf = ({ id }: KnownClient): string | undefined => id;
const aliasesOf = ({ presence }: KnownClient): readonly string[] | undefined => presence.alias;

/** What these clients have, if that is known of them all. */
function knownOf(
  { directory }: Setting,
  parties: Iterable<Party> | undefined,
  pick: (client: KnownClient) => string | readonly string[] | undefined,
): Expected {
  let oneOf: string[] | undefined;
  for (const party of parties ?? []) {
    const client = directory.subscribers.get(party);
    const value = client && pick(client);
    if (value === undefined) return ANY;
    oneOf = (oneOf ?? []).concat(value);
  }
  return oneOf ? { oneOf } : ANY;
}

function expectedOf(
  setting: Setting,
  { root, flow: asked, values, call }: Context,
  flow: Flow,
  { event, exchange, message }: Sighting,
  meaning: string,
): Expected {
  const { templates } = setting;
  const isClients = roleOf(event.from) === 'client';
  const requesters = call?.isFromStart ? call.requesters : undefined;
  const isRequest = exchange === root && message.isRequest;
  // Of a regroup or an alert that began before a pause, only what this request says is known.
  const said: Values = !call && values.group !== undefined && asked.effect !== undefined ? values : {};
  const fact = isRequest ? undefined : call?.isFromStart ? call.facts.get(meaning) : said[meaning];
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
      return knownOf(setting, [isClients ? event.from : event.to], idOf);
    case 'a requester':
      return knownOf(setting, requesters, idOf);
    // A client may name an alias that is not active. It is for the server not to pass that on.
    case 'an alias of the client':
      return isClients ? ANY : knownOf(setting, [event.to], aliasesOf);
    case 'an alias of a requester':
      return knownOf(setting, requesters, aliasesOf);
    case 'the group': {
      const group = call?.group ?? said.group;
      return isRequest || group === undefined ? ANY : { oneOf: [group] };
    }
    case 'as requested':
      return fact === undefined ? (isUnasked ? { oneOf: [] } : ANY) : { oneOf: [fact], isRequired };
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
  const whole = setting.tables.of(flow);
  const isWhollyKnowable = (row: TableRow): boolean => row.conditions.every(({ terms }) => terms.every(isKnowable));
  const narrowed = (row: TableRow): TableRow => ({
    ...row,
    conditions: row.conditions.filter(({ terms }) => terms.every(isKnowable)),
  });
  const table = whole.rows.every(isWhollyKnowable) ? whole : { clause: whole.clause, rows: whole.rows.map(narrowed) };
  const expected = new Map<string, Expected>();
  for (const meaning in flow.elements) expected.set(meaning, expectedOf(setting, context, flow, sighting, meaning));
  const circumstances = circumstancesOf(call, profile);
  const cast = anyoneIn(setting, sighting.exchange);
  const { elements, findings } = checkTable(sighting, { flow, table, binding, cast, expected, circumstances });
  // An element that a dialog implies was judged where the dialog began.
  const opensDialog = sighting.message.isRequest && !sighting.exchange.isInDialog;
  const inherited =
    opensDialog || findings.length === 0
      ? []
      : elements.filter(({ carriage }) => carriage === 'implied').map(nameOfRow);
  const own = findings.filter(({ element }) => !inherited.includes(element)).concat(ruleFindings({ flow }, sighting));
  const shown = elements.map((each) =>
    each.result !== 'ok' && inherited.includes(nameOfRow(each)) ? { ...each, result: 'not-checked' as const } : each,
  );
  return {
    result: {
      flow: flow.name,
      from,
      to,
      frame,
      summary: sighting.message.summary,
      table: table.clause,
      elements: shown,
    },
    findings: own.map((finding) => ({ ...finding, sender: from, frame })),
  };
}
