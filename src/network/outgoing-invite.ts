import { withHeaders, type Content } from '../protocol/sip/build.js';
import type { SipMessage } from '../protocol/sip/message.js';
import { parseUnsigned } from '../protocol/sip/syntax.js';
import { Dialog } from './dialog.js';
import { ALLOW, type SipEndpoint } from './endpoint.js';
import { InviteSession, type SessionUser } from './invite-session.js';
import { OutgoingRequest, sendRequest, type Addressing, type Outcome } from './outgoing-request.js';
import type { ServerTransaction } from './server-transaction.js';
import { SESSION_TIMER_OFFER } from './session-timer.js';

export interface InviteProgress {
  onProvisional?(response: SipMessage): void;
  /** Called as the 2xx is read, so the owner is ready for a request right behind it. */
  onAccepted(session: InviteSession, response: SipMessage): void;
}

/** The calling side of an initial INVITE (RFC 3261 13.2), with PRACK (RFC 3262 4). */
export class OutgoingInvite {
  readonly outcome: Promise<Outcome>;
  private readonly request: OutgoingRequest;
  private readonly lastRSeq = new Map<string | undefined, number>();
  private readonly sessions = new Map<string | undefined, InviteSession>();
  private cancelled = false;

  constructor(
    private readonly endpoint: SipEndpoint,
    private readonly addressing: Addressing,
    content: Content,
    private readonly user: SessionUser,
    private readonly progress: InviteProgress,
  ) {
    const media = user.describeMedia();
    const invite = withHeaders(
      { ...content, parts: [...(media ? [media] : []), ...(content.parts ?? [])] },
      ['Contact', user.contact],
      ['Supported', 'timer, 100rel, tdialog, norefersub'],
      SESSION_TIMER_OFFER,
      ALLOW,
    );
    endpoint.listenInDialog(addressing.callId, addressing.localTag, (transaction) => this.receiveEarly(transaction));
    this.request = new OutgoingRequest(endpoint, 'INVITE', addressing, invite, (response, _, request) => {
      if (response.isSuccess) this.receiveSuccess(response, request);
      else if (response.status < 200) this.receiveProvisional(response, request);
    });
    this.outcome = this.request.outcome.then((outcome) => {
      if (this.sessions.size === 0) endpoint.forgetDialog(addressing.callId, addressing.localTag);
      return outcome;
    });
  }

  /** A 2xx that crosses the CANCEL is acknowledged and ended with a BYE. */
  cancel(): void {
    this.cancelled = true;
    this.request.cancel();
  }

  private receiveEarly(transaction: ServerTransaction): void {
    const { request } = transaction;
    const isRefresh = request.method === 'UPDATE' && request.body.length === 0;
    transaction.respond(isRefresh ? 200 : 491, { headers: [['Contact', isRefresh ? this.user.contact : undefined]] });
  }

  private receiveProvisional(response: SipMessage, invite: SipMessage): void {
    const rseq = response.hasOption('require', '100rel') ? parseUnsigned(response.header('rseq')) : undefined;
    if (rseq !== undefined) {
      const last = this.lastRSeq.get(response.toTag);
      if (last !== undefined && rseq !== last + 1) return;
      this.lastRSeq.set(response.toTag, rseq);
      const { addressing } = Dialog.asCaller(this.endpoint, this.addressing, response);
      void sendRequest(this.endpoint, 'PRACK', addressing, { headers: [['RAck', `${rseq} ${invite.header('cseq')}`]] });
      this.user.onAnswer(response);
    }
    this.progress.onProvisional?.(response);
  }

  private receiveSuccess(response: SipMessage, invite: SipMessage): void {
    const known = this.sessions.get(response.toTag);
    if (known) return known.acknowledge(response, invite);
    const isWanted = this.sessions.size === 0 && !this.cancelled;
    // An unwanted dialog is filed under a tag of its own, so that ending it leaves the wanted one in place.
    const addressing = this.sessions.size === 0 ? this.addressing : { ...this.addressing, localTag: 'forked' };
    const ignored = {
      contact: this.user.contact,
      onAnswer: (): void => undefined,
      onEnded: (): void => undefined,
      describeMedia: (): undefined => undefined,
    };
    const session = new InviteSession(
      this.endpoint,
      Dialog.asCaller(this.endpoint, addressing, response),
      isWanted ? this.user : ignored,
    );
    this.sessions.set(response.toTag, session);
    session.acknowledge(response, invite);
    if (isWanted) this.progress.onAccepted(session, response);
    else void session.bye();
  }
}
