import type { Header } from '../protocol/sip/build.js';
import { findDefects } from '../protocol/sip/defects.js';
import type { Credentials } from '../protocol/sip/digest.js';
import type { SipMessage } from '../protocol/sip/message.js';
import { parseMessage } from '../protocol/sip/parse.js';
import { quote } from '../protocol/sip/syntax.js';
import { formatHostPort } from '../protocol/sip/uri.js';
import type { XmlDialect } from '../protocol/xml/dialect.js';
import { isPlain, uriOfHop, type Address, type Hop, type TransportName } from './address.js';
import { Admission, ENDPOINT_LIMITS, type EndpointLimits } from './admission.js';
import { ClientTransaction, type ClientTransactionUser } from './client-transaction.js';
import { ServerTransaction } from './server-transaction.js';
import { Timers } from './timers.js';
import { uniqueToken, type SipTimers, type TransactionContext } from './transaction-context.js';
import type { Transport } from './transport.js';

export type RequestHandler = (transaction: ServerTransaction) => void | Promise<void>;

export interface EndpointOptions {
  readonly transport: Transport;
  readonly sipTimers: SipTimers;
  /** What Via and Contact say, where that is not the bound address. */
  readonly advertised?: Partial<Address>;
  readonly credentials?: Credentials;
  readonly dialect?: XmlDialect;
  readonly limits?: EndpointLimits;
  /** Told of an exception in our own code; the peer gets a 500. */
  readonly onFault: (error: unknown) => void;
}

const EXTENSIONS = ['100rel', 'timer', 'path', 'tdialog', 'norefersub', 'recipient-list-invite'];
const METHODS = 'INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, MESSAGE, SUBSCRIBE, NOTIFY, PUBLISH, REGISTER';
export const ALLOW: Header = ['Allow', METHODS];

/** For a request outside any dialog that its recipient has no use for. */
export function refuseStray(transaction: ServerTransaction): void {
  const needsDialog = ['BYE', 'PRACK', 'UPDATE', 'NOTIFY'].includes(transaction.request.method);
  transaction.respond(needsDialog ? 481 : 405, { headers: [ALLOW] });
}

const serverKey = (request: SipMessage, method = request.method): string =>
  `${request.branch} ${request.topVia && formatHostPort(request.topVia)} ${request.callId} ${request.cseq?.number} ${method}`;
const ackKey = (message: SipMessage): string => `${message.callId} ${message.fromTag} ${message.cseq?.number}`;
const clientKey = (message: SipMessage): string => `${message.branch} ${message.method}`;

/** A user agent's core (RFC 3261 8): matches what arrives to its transaction or dialog, and hands on the rest. */
export class SipEndpoint {
  /** Gets each new request outside a dialog. */
  onRequest: RequestHandler = refuseStray;
  credentials?: Credentials;
  readonly address: Address;
  readonly context: TransactionContext;
  readonly onFault: (error: unknown) => void;
  private readonly clients = new Map<string, ClientTransaction>();
  private readonly servers = new Map<string, ServerTransaction>();
  private readonly awaitingAck = new Map<string, ServerTransaction>();
  private readonly dialogs = new Map<string, RequestHandler>();
  private readonly advertised?: Partial<Address>;
  private readonly admission: Admission;
  private closed = false;

  constructor({ transport, sipTimers, advertised, credentials, dialect, limits, onFault }: EndpointOptions) {
    this.admission = new Admission(limits ?? ENDPOINT_LIMITS);
    this.context = { transport, timers: new Timers(), dialect, ...sipTimers };
    this.advertised = advertised;
    this.address = { host: advertised?.host ?? transport.local.host, port: advertised?.port ?? transport.local.port };
    this.credentials = credentials;
    this.onFault = onFault;
    transport.onMessage = (bytes, source) => {
      try {
        this.receive(parseMessage(bytes, dialect), source);
      } catch (error) {
        onFault(error);
      }
    };
  }

  get dialogCount(): number {
    return this.dialogs.size;
  }

  contactUri(transport: TransportName, user?: string): string {
    return uriOfHop({ transport, ...this.addressOn(transport) }, user);
  }

  newVia(transport: TransportName): string {
    return `SIP/2.0/${transport.toUpperCase()} ${formatHostPort(this.addressOn(transport))};branch=z9hG4bK${uniqueToken()};rport`;
  }

  startTransaction(request: SipMessage, hop: Hop, user: ClientTransactionUser): ClientTransaction {
    const key = clientKey(request);
    const transaction = new ClientTransaction(this.context, request, hop, user, () => this.clients.delete(key));
    this.clients.set(key, transaction);
    if (this.closed) queueMicrotask(() => transaction.fail('the endpoint is closed'));
    else transaction.start();
    return transaction;
  }

  /** Keyed without the remote tag, which a NOTIFY that overtakes its 200 is the first to show. */
  listenInDialog(callId: string, localTag: string, handler: RequestHandler): void {
    this.dialogs.set(`${callId} ${localTag}`, handler);
  }

  forgetDialog(callId: string, localTag: string): void {
    this.dialogs.delete(`${callId} ${localTag}`);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.context.timers.close();
    const closing = this.context.transport.close();
    for (const transaction of this.clients.values()) transaction.fail('the endpoint is closed');
    await closing;
  }

  private addressOn(transport: TransportName): Address {
    const own = isPlain(transport) ? undefined : this.context.transport.addressFor?.(transport);
    return own ? { host: this.advertised?.host ?? own.host, port: this.advertised?.port ?? own.port } : this.address;
  }

  private receive(message: SipMessage, source: Hop): void {
    if (!message.isRequest) return this.clients.get(clientKey(message))?.receive(message, source);
    if (message.method === 'ACK') return this.awaitingAck.get(ackKey(message))?.receiveAck(message);
    if (message.header('via') === undefined) return;
    const known = this.servers.get(serverKey(message));
    if (known) return known.repeatResponse();
    const obstacle = this.admission.obstacleTo(message, source.host, this.dialogCount);
    if (obstacle) return this.turnAway(message, source, obstacle);

    const cancelled = message.method === 'CANCEL' ? this.servers.get(serverKey(message, 'INVITE')) : undefined;
    const transaction = this.open(message, source, cancelled?.toTag);
    if (this.refuse(transaction)) return;
    if (message.method !== 'CANCEL') return void this.dispatch(transaction);
    transaction.respond(cancelled ? 200 : 481);
    if (cancelled && !cancelled.isAnswered) {
      cancelled.respond(487);
      cancelled.onCancel?.();
    }
  }

  /** Statelessly (RFC 3261 8.2.7), so that a flood holds no memory. */
  private turnAway(request: SipMessage, source: Hop, limit: string): void {
    const timers = new Timers();
    timers.close();
    const warning = `399 ${formatHostPort(this.address)} ${quote(`over the limit of ${limit}`)}`;
    new ServerTransaction({ ...this.context, timers }, request, source, () => undefined).respond(503, {
      headers: [
        ['Retry-After', 5],
        ['Warning', warning],
      ],
    });
  }

  private open(request: SipMessage, source: Hop, toTag?: string): ServerTransaction {
    const release = this.admission.hold(request);
    const forget = (): void => {
      release();
      this.servers.delete(serverKey(request));
      if (this.awaitingAck.get(ackKey(request)) === transaction) this.awaitingAck.delete(ackKey(request));
    };
    const transaction = new ServerTransaction(this.context, request, source, forget, toTag);
    this.servers.set(serverKey(request), transaction);
    if (request.method === 'INVITE') this.awaitingAck.set(ackKey(request), transaction);
    return transaction;
  }

  /** Only what cannot be acted on is refused. Reporting lesser defects is the judge's job. */
  private refuse(transaction: ServerTransaction): boolean {
    const { request, source } = transaction;
    const isCutShort = request.framingDefects.some(
      ({ severity, element }) => severity === 'failure' && ['Content-Length', 'header section'].includes(element),
    );
    const isUsable = request.topVia && request.from && request.to && request.callId && !isCutShort;
    const unsupported = request.list('require').filter((option) => !EXTENSIONS.includes(option.toLowerCase()));
    if (request.framingDefects.some(({ overLimit }) => overLimit)) transaction.respond(513);
    else if (!isUsable || request.cseq?.method !== request.method) {
      const causes = findDefects(request, source.transport).map((each) => `${each.element}: expected ${each.expected}`);
      const text = quote(causes.slice(0, 4).join('; '));
      transaction.respond(400, { headers: [['Warning', `399 ${formatHostPort(this.address)} ${text}`]] });
    } else if (unsupported.length > 0 && request.method !== 'CANCEL')
      transaction.respond(420, { headers: [['Unsupported', unsupported.join(', ')]] });
    return transaction.isAnswered;
  }

  private async dispatch(transaction: ServerTransaction): Promise<void> {
    const { callId, toTag, method } = transaction.request;
    const isOutsideDialog = toTag === undefined || method === 'REGISTER';
    const handler = isOutsideDialog ? this.onRequest : this.dialogs.get(`${callId} ${toTag}`);
    if (!handler) return transaction.respond(481);
    if (method === 'OPTIONS') return transaction.respond(200, { headers: [ALLOW, ['Supported', '100rel, timer']] });
    try {
      await handler(transaction);
    } catch (error) {
      transaction.respond(500);
      this.onFault(error);
    }
  }
}
