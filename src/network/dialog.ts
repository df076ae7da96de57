import { parseNameAddress } from '../protocol/sip/fields.js';
import type { SipMessage } from '../protocol/sip/message.js';
import { parseUri } from '../protocol/sip/uri.js';
import { hopOfUri, type Hop } from './address.js';
import type { SipEndpoint } from './endpoint.js';
import type { Addressing } from './outgoing-request.js';
import type { ServerTransaction } from './server-transaction.js';

interface DialogState {
  readonly callId: string;
  readonly localTag: string;
  readonly remoteTag?: string;
  /** The From and To values of the requests that we send. */
  readonly local: string;
  readonly remote: string;
  readonly routeSet: readonly string[];
  readonly sequence: { last: number };
  /** The neighbour with which the dialog was made: the next hop when no URI gives an address. */
  readonly neighbour: Hop;
  /** Set where the other user agent itself is at the end of a connection, which is then kept in use. */
  readonly connection?: Hop;
}

/** RFC 3261 12. */
export class Dialog {
  private remoteSequence?: number;

  private constructor(
    private readonly endpoint: SipEndpoint,
    private readonly state: DialogState,
    private target: string,
  ) {}

  /** From the response to our own request. */
  static asCaller(endpoint: SipEndpoint, addressing: Addressing, response: SipMessage): Dialog {
    const routeSet = response.list('record-route').reverse();
    const state = {
      callId: addressing.callId,
      localTag: addressing.localTag,
      remoteTag: response.toTag,
      local: addressing.from,
      remote: response.header('to') ?? addressing.to,
      routeSet,
      sequence: addressing.sequence,
      neighbour: addressing.hop,
      connection: routeSet.length === 0 && addressing.routes.length === 0 ? addressing.hop : undefined,
    };
    return new Dialog(endpoint, state, response.contact?.uri ?? addressing.uri);
  }

  /** From a request that we accept. `sequence` is given where we have already sent requests with this Call-ID. */
  static asCallee(endpoint: SipEndpoint, transaction: ServerTransaction, sequence = { last: 0 }): Dialog {
    const { request, source, toTag } = transaction;
    const state = {
      callId: request.callId,
      localTag: toTag,
      remoteTag: request.fromTag,
      local: `${request.header('to')}${request.toTag === undefined ? `;tag=${toTag}` : ''}`,
      remote: request.header('from') ?? '',
      routeSet: request.list('record-route'),
      sequence,
      neighbour: transaction.replyHop,
      connection: request.list('via').length === 1 ? source : undefined,
    };
    const dialog = new Dialog(endpoint, state, request.contact?.uri ?? request.from?.uri ?? '');
    dialog.remoteSequence = request.cseq?.number;
    return dialog;
  }

  get callId(): string {
    return this.state.callId;
  }

  get localTag(): string {
    return this.state.localTag;
  }

  /** For the next request (RFC 3261 12.2.1.1). */
  get addressing(): Addressing {
    const { callId, localTag, local, remote, routeSet, sequence, neighbour, connection } = this.state;
    const firstRoute = parseNameAddress(routeSet[0] ?? '')?.uri;
    const isStrict = firstRoute !== undefined && parseUri(firstRoute)?.params.has('lr') === false;
    const isConnected = connection && this.endpoint.context.transport.isConnected(connection);
    return {
      callId,
      localTag,
      sequence,
      from: local,
      to: remote,
      uri: isStrict ? firstRoute : this.target,
      routes: isStrict ? [...routeSet.slice(1), `<${this.target}>`] : routeSet,
      hop: isConnected ? connection : (hopOfUri(firstRoute ?? this.target, neighbour.transport) ?? neighbour),
    };
  }

  refreshTarget(message: SipMessage): void {
    this.target = message.contact?.uri ?? this.target;
  }

  /** Answers a request from another dialog, or one out of order, and says whether to go on (RFC 3261 12.2.2). */
  admit(transaction: ServerTransaction): boolean {
    const { fromTag, cseq } = transaction.request;
    const number = cseq?.number ?? 0;
    if (fromTag !== this.state.remoteTag) transaction.respond(481);
    else if (number < (this.remoteSequence ?? 0)) transaction.respond(500);
    else this.remoteSequence = number;
    return !transaction.isAnswered;
  }
}
