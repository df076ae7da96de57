import type { Action } from '../../flows/flow.js';
import { sendRequest } from '../../network/outgoing-request.js';
import { uniqueToken } from '../../network/transaction-context.js';
import type { McpttInfo } from '../../protocol/bodies/info-fields.js';
import { infoPart } from '../../protocol/bodies/info.js';
import { listPart } from '../../protocol/bodies/resource-list.js';
import { EXTENSION_FLOWS } from '../../protocol/mcptt.js';
import type { OutgoingPart } from '../../protocol/multipart.js';
import { ClientCall, type Dialling } from '../client-call.js';
import { ANONYMOUS, type EmulatedClient } from '../client.js';
import { callOf, flagOf, listOf, liveCallOf, textOf, type Performer, type Performers } from './action.js';

const hidesSender = ({ omitted }: Action): boolean => omitted.includes('requester') || omitted.includes('caller');

export function dial(
  client: EmulatedClient,
  action: Action,
  info: McpttInfo,
  more: Pick<Dialling, 'content'> = {},
): void {
  const isAnonymous = hidesSender(action);
  const addressing = client.address(action.sessionIdentity, isAnonymous ? ANONYMOUS : undefined);
  new ClientCall(client, addressing.callId).dial({
    addressing,
    info: { alias: textOf(action, 'alias'), broadcast: flagOf(action, 'broadcast'), ...info },
    asksForFloor: flagOf(action, 'floor request'),
    hasNoOffer: action.omitted.includes('offer'),
    isAnonymous,
    ...more,
  });
}

export function sendMessage(client: EmulatedClient, action: Action, parts: readonly OutgoingPart[]): Promise<unknown> {
  return hidesSender(action) ? client.sendAnonymously('MESSAGE', { parts }) : client.send('MESSAGE', { parts });
}

export function listParts(uris: readonly string[] | undefined): OutgoingPart[] {
  return uris ? [listPart(uris.map((uri) => ({ uri })))] : [];
}

export const answerCall: Performer = (client, action) => callOf(client, action).answer(textOf(action, 'alias'));

/** Requester and group are implied by the dialog, so a request can lack them only by naming a dialog that is none. */
export function sendOutsideDialog(
  call: ClientCall,
  client: EmulatedClient,
  action: Action,
  method: string,
  parts: OutgoingPart[],
): Promise<unknown> {
  const fresh = client.address(client.psi, hidesSender(action) ? ANONYMOUS : undefined);
  // It takes the real dialog's route, so that it is the server that refuses it, and no proxy.
  const { uri, routes, hop } = call.session?.dialog.addressing ?? fresh;
  const addressing = { ...fresh, uri, routes, hop, to: `${fresh.to};tag=${uniqueToken()}` };
  const headers = [['Contact', client.contact] as const, ...(hidesSender(action) ? [] : client.identityHeaders)];
  return sendRequest(client.endpoint, method, addressing, { headers, parts });
}

function modify(
  client: EmulatedClient,
  action: Action,
  info: McpttInfo,
  more: OutgoingPart[] = [],
): Promise<unknown> | undefined {
  const call = liveCallOf(client, action);
  const parts = [infoPart({ sessionType: 'adhoc', clientId: client.clientId, ...info }), ...more];
  if (action.omitted.length === 0) return call.session?.reinvite({ headers: client.identityHeaders, parts });
  return sendOutsideDialog(call, client, action, 'INVITE', [call.describeMedia() ?? [], parts].flat());
}

export const ADHOC_ACTIONS: Performers = {
  'ad hoc group call request': (client, action) => {
    const alertGroup = textOf(action, 'alert group');
    const info = {
      sessionType: 'adhoc',
      requestUri: alertGroup,
      usesAlertGroup: alertGroup === undefined ? undefined : true,
      criteria: textOf(action, 'criteria'),
      imminentPeril: flagOf(action, 'imminent peril'),
      adhocEmergency: flagOf(action, 'emergency'),
      endToEndSecurity: flagOf(action, 'end-to-end security'),
    };
    dial(client, action, info, { content: { parts: listParts(listOf(action, 'participants')) } });
  },
  'ad hoc group call response': answerCall,
  'ad hoc group call rejoin request': (client, action) =>
    dial(client, action, { sessionType: 'adhoc', requestUri: textOf(action, 'group') }),
  'ad hoc group call leave request': (client, action) => liveCallOf(client, action).leave(),
  'ad hoc group call release request': (client, action) => liveCallOf(client, action).release(),
  'call cancel request': (client, action) => liveCallOf(client, action).leave(),
  'modify ad hoc group call participants request': (client, action) => {
    const entries = (meaning: string, method: string): { uri: string; method: string }[] =>
      listOf(action, meaning)?.map((uri) => ({ uri, method })) ?? [];
    const list = listPart([...entries('added', 'INVITE'), ...entries('removed', 'BYE')]);
    return modify(client, action, {}, [list]);
  },
  'modify ad hoc group call criteria request': (client, action) =>
    modify(client, action, { criteria: textOf(action, 'criteria'), alias: textOf(action, 'alias') }),
  'merge ad hoc group call request': (client, action) => {
    const groups = { survivingGroup: textOf(action, 'surviving group'), mergedGroup: textOf(action, 'merged group') };
    const info = {
      flow: EXTENSION_FLOWS.mergeRequest,
      clientId: client.clientId,
      alias: textOf(action, 'alias'),
      ...groups,
    };
    return sendMessage(client, action, [infoPart(info)]);
  },
  'ad hoc emergency alert request': (client, action) =>
    sendMessage(client, action, [
      infoPart({ adhocAlert: true, clientId: client.clientId, criteria: textOf(action, 'criteria') }),
    ]),
};
