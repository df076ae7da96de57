import { buildResponse, repeatHeader, type Content } from '../protocol/sip/build.js';
import type { SipMessage } from '../protocol/sip/message.js';
import { parseUnsigned } from '../protocol/sip/syntax.js';
import { isPlain, SIP_PORT, type Hop } from './address.js';
import type { Timer } from './timers.js';
import { lifetimeMs, spelt, uniqueToken, type TransactionContext } from './transaction-context.js';

const TRYING_DELAY_MS = 100;

/** RFC 3261 17.2. It also repeats a 2xx to an INVITE until the ACK comes, which 13.3.1.4 leaves to its user. */
export class ServerTransaction {
  readonly toTag: string;
  /** Called when a CANCEL arrives before the final response. */
  onCancel?: () => void;
  /** Called once, with the ACK to an INVITE's final response, or with nothing if none comes. */
  onAck?: (ack: SipMessage | undefined) => void;
  private lastResponse?: SipMessage;
  private pending?: Timer;

  constructor(
    private readonly context: TransactionContext,
    readonly request: SipMessage,
    readonly source: Hop,
    private readonly onTerminated: () => void,
    toTag?: string,
  ) {
    this.toTag = request.toTag ?? toTag ?? uniqueToken();
    if (request.method === 'INVITE') this.pending = context.timers.after(TRYING_DELAY_MS, () => this.respond(100));
  }

  get isAnswered(): boolean {
    return (this.lastResponse?.status ?? 0) >= 200;
  }

  /** Where the sender listens: RFC 3261 18.2.2 and RFC 3581 4. */
  get replyHop(): Hop {
    const via = this.request.topVia;
    const usesSource =
      this.source.transport === 'udp' ? via?.params.has('rport') : this.context.transport.isConnected(this.source);
    return usesSource || !isPlain(this.source.transport) || !via
      ? this.source
      : { ...this.source, port: via.port ?? SIP_PORT };
  }

  respond(status: number, { headers = [], parts }: Content = {}): void {
    if (this.isAnswered) return;
    const { request, context } = this;
    const to = request.header('to');
    const formsDialog = status > 100 && status < 300 && ['INVITE', 'SUBSCRIBE'].includes(request.method);
    this.pending?.cancel();
    this.lastResponse = buildResponse(status, {
      headers: [
        ...repeatHeader('Via', this.stampedVias()),
        ...repeatHeader('Record-Route', formsDialog ? request.headers('record-route') : []),
        ['From', request.header('from')],
        ['To', to === undefined || request.toTag !== undefined || status === 100 ? to : `${to};tag=${this.toTag}`],
        ['Call-ID', request.header('call-id')],
        ['CSeq', request.header('cseq')],
        ...headers,
      ],
      parts: spelt(context, parts),
    });
    if (status >= 200) {
      // A 2xx travels end to end, perhaps over UDP further on, so it is repeated on any transport.
      if (request.method === 'INVITE' && (status < 300 || this.source.transport === 'udp'))
        this.pending = context.timers.backOff(context.t1Ms, context.t2Ms, () => this.repeatResponse());
      context.timers.after(lifetimeMs(context), () => {
        this.receiveAck(undefined);
        this.onTerminated();
      });
    }
    this.repeatResponse();
  }

  repeatResponse(): void {
    if (this.lastResponse) this.context.transport.send(this.replyHop, this.lastResponse.bytes);
  }

  receiveAck(ack: SipMessage | undefined): void {
    if (!this.isAnswered) return;
    const { onAck } = this;
    this.onAck = undefined;
    this.pending?.cancel();
    onAck?.(ack);
  }

  private stampedVias(): string[] {
    const [top, ...others] = this.request.list('via');
    const via = this.request.topVia;
    if (top === undefined || !via) return this.request.headers('via');
    const asksForPort = via.params.has('rport') && parseUnsigned(via.params.get('rport')) === undefined;
    const stamped = asksForPort ? top.replace(/;\s*rport\b=?/i, `;rport=${this.source.port}`) : top;
    const needsHost = (asksForPort || via.host !== this.source.host) && !via.params.has('received');
    return [needsHost ? `${stamped};received=${this.source.host}` : stamped, ...others];
  }
}
