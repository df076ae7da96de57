import type { Header } from './sip/build.js';

/** A final status, with the MCPTT warning that explains it (TS 24.379 4.4). Peers compare the code, not the text. */
export interface Refusal {
  readonly status: number;
  readonly warning?: { readonly code: number; readonly text: string };
}

const refusal = (status: number, code: number, text: string): Refusal => ({ status, warning: { code, text } });

export const REFUSALS = {
  notAllowed: refusal(403, 100, 'function not allowed due to user authorisation'),
  authorisationFailed: refusal(403, 101, 'service authorisation failed'),
  tooManyCalls: refusal(486, 103, 'maximum simultaneous MCPTT group calls reached'),
  rosterOfBroadcast: refusal(480, 105, 'subscription not allowed in a broadcast group call'),
  declined: refusal(480, 110, 'user declined the call invitation'),
  noSuchCall: refusal(404, 137, 'the indicated group call does not exist'),
  rosterNotAllowed: refusal(403, 138, 'subscription of conference events not allowed'),
  unknownUser: refusal(404, 141, 'user unknown to the participating function'),
  invalidCombination: refusal(403, 150, 'invalid combinations of data received in MIME body'),
  tooManyAuthorisations: refusal(486, 164, 'maximum number of service authorizations reached'),
  mayNotMakeAdhocCalls: refusal(403, 184, 'user not authorised to make adhoc group calls'),
  mayNotInitiateAdhocCall: refusal(403, 185, 'user not authorised to initiate the adhoc group call'),
  noParticipants: refusal(403, 187, "can't determine the adhoc group participants"),
  mayNotParticipate: refusal(403, 188, 'user is not allowed to participate in adhoc group call'),
  tooManyParticipants: refusal(403, 189, 'maximum number of allowed adhoc group participants exceeded'),
  mayNotModify: refusal(403, 190, 'user is not authorised to initiate modify adhoc group call participants'),
  unknownAdhocGroup: refusal(403, 195, "can't determine the adhoc group"),
  aliasNotAllowed: refusal(403, 201, 'user not authorized to change the functional alias status'),
} as const satisfies Record<string, Refusal>;

/** Thrown by a request's handler; whoever holds the transaction answers with it. */
export class Refused extends Error {
  constructor(readonly refusal: Refusal) {
    super(`refused with ${refusal.status}`);
  }
}

export function refuseUnless(condition: unknown, refusal: Refusal): asserts condition {
  if (!condition) throw new Refused(refusal);
}

export function warningHeader({ warning }: Refusal, agent: string): Header {
  return ['Warning', warning && `399 ${agent} "${warning.code} ${warning.text}"`];
}
