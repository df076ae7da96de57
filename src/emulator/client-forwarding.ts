// What a caller's client does when it is told that its private call is forwarded (TS 24.379 11.1.9.2.2).
import { FORWARD_RESPONSES, type McpttInfo } from '../protocol/bodies/info-fields.js';
import { infoPart } from '../protocol/bodies/info.js';
import { listPart } from '../protocol/bodies/resource-list.js';
import { REFUSALS, refusalIn } from '../protocol/refusals.js';
import type { SipMessage } from '../protocol/sip/message.js';
import { ClientCall } from './client-call.js';
import type { EmulatedClient } from './client.js';

function withHistory(
  earlier: McpttInfo,
  caller: string,
  { forwardingReason, forwardedBy, forwardingTarget }: McpttInfo,
): McpttInfo {
  const { immediateForwardings = [], otherForwardings = [] } = earlier;
  const forwardingSequence = (earlier.forwardingSequence ?? 0) + 1;
  const entry = { uri: caller, forwardingSequence, forwardedBy, forwardingTarget };
  const lists =
    forwardingReason === 'immediate'
      ? { immediateForwardings: [...immediateForwardings, entry], otherForwardings }
      : { immediateForwardings, otherForwardings: [...otherForwardings, { ...entry, forwardingReason }] };
  return { ...earlier, ...lists, forwardingSequence, isForwarded: true, callsAlias: false };
}

export function followForwarding(client: EmulatedClient, request: McpttInfo): void {
  const earlier = client.calls.findLast(({ isCaller, info }) => isCaller && info.sessionType === 'private')?.dialling;
  // One clause has the target in mcptt-called-party-id, where the others have a forwarding element.
  const target = request.forwardingTarget ?? request.calledParty;
  if (!earlier || target === undefined) return;

  let owesOutcome = request.forwardingReason === 'manual-input';
  const reportOutcome = (response: SipMessage): void => {
    if (!owesOutcome || response.status === 100) return;
    owesOutcome = false;
    const forwardingOutcome = response.status < 300 || refusalIn(response) === REFUSALS.forwarded ? 'success' : 'fail';
    const outcome = infoPart({ calledParty: target, responseType: FORWARD_RESPONSES[0], forwardingOutcome });
    void client.send('MESSAGE', { parts: [outcome, listPart([{ uri: request.forwardedBy ?? '' }])] });
  };
  const addressing = client.address();
  const headers = earlier.content?.headers?.map(([, mode]) => ['Priv-Answer-Mode', mode] as const);
  new ClientCall(client, addressing.callId).dial({
    addressing,
    info: withHistory(earlier.info, client.profile.id, { ...request, forwardingTarget: target }),
    content: { headers, parts: [listPart([{ uri: target }])] },
    onResponse: reportOutcome,
  });
}
