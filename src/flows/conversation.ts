// A trace read as requests with their responses, and as dialogs. Retransmissions count once.
import type { Party, TraceEvent } from '../network/trace.js';
import type { SipMessage } from '../protocol/sip/message.js';

export interface Sighting {
  readonly event: TraceEvent;
  readonly message: SipMessage;
  readonly exchange: Exchange;
}

/** An INVITE dialog between two parties. */
export interface Leg {
  readonly callId: string;
  readonly setup: Exchange;
}

/** These ask for the request again, with credentials, a longer interval, or after glare. */
export const RETRY_STATUSES: readonly number[] = [401, 407, 422, 423, 491];

/** A request and what answered it. One that was sent again on the peer's demand is still the same exchange. */
export class Exchange {
  readonly from: Party;
  readonly to: Party;
  readonly method: string;
  readonly firstFrame: number;
  /** The latest attempt. */
  request: Sighting;
  provisionals: Sighting[] = [];
  final?: Sighting;
  ack?: Sighting;
  /** The dialog that the request starts, cancels or is sent in. */
  leg?: Leg;

  constructor(event: TraceEvent, message: SipMessage) {
    ({ from: this.from, to: this.to, frame: this.firstFrame } = event);
    this.method = message.method;
    this.request = { event, message, exchange: this };
  }

  get isInDialog(): boolean {
    return this.request.message.toTag !== undefined;
  }
}

export function pairKey(a: Party, b: Party): string {
  return [a, b].sort().join('|');
}

function belongsTo({ setup }: Leg, request: SipMessage): boolean {
  const tags = [request.fromTag, request.toTag];
  const answers = setup.final ? [setup.final] : setup.provisionals;
  if (!tags.includes(setup.request.message.fromTag)) return false;
  return request.method === 'CANCEL' || answers.some(({ message }) => tags.includes(message.toTag));
}

export class Conversation {
  private readonly found: Exchange[] = [];
  private readonly byTransaction = new Map<string, Exchange>();
  private readonly latest = new Map<string, Exchange>();
  private readonly legs = new Map<string, Leg>();
  private read = 0;

  /** `events` may still grow. `standing` are clients whose dialogs may be older than they are. */
  constructor(
    readonly events: readonly TraceEvent[],
    readonly standing: readonly Party[] = [],
  ) {}

  get exchanges(): readonly Exchange[] {
    this.catchUp();
    return this.found;
  }

  /** Brings every exchange up to date with the events. */
  catchUp(): void {
    for (const event of this.events.slice(this.read)) if (event.message) this.add(event, event.message);
    this.read = this.events.length;
  }

  between(from: Party, to: Party): Exchange[] {
    return this.exchanges.filter((exchange) => exchange.from === from && exchange.to === to);
  }

  private add(event: TraceEvent, message: SipMessage): void {
    if (message.startLine.kind === 'unreadable') return;
    const [asker, asked] = message.isRequest ? [event.from, event.to] : [event.to, event.from];
    const series = `${asker}>${asked} ${message.callId} ${message.method === 'ACK' ? 'INVITE' : message.method}`;
    const key = `${series} ${message.fromTag} ${message.cseq?.number}`;
    const known = this.byTransaction.get(key);
    if (message.isRequest && message.method !== 'ACK') {
      if (!known) this.byTransaction.set(key, this.open(series, event, message));
      return;
    }
    if (!known || known.request.message.cseq?.number !== message.cseq?.number) return;
    const sighting = { event, message, exchange: known };
    if (message.isRequest) known.ack ??= sighting;
    else if (message.status >= 200) known.final ??= sighting;
    else known.provisionals.push(sighting);
  }

  private open(series: string, event: TraceEvent, message: SipMessage): Exchange {
    const previous = this.latest.get(series);
    if (previous && RETRY_STATUSES.includes(previous.final?.message.status ?? 0)) {
      previous.request = { event, message, exchange: previous };
      previous.final = previous.ack = undefined;
      previous.provisionals = [];
      return previous;
    }
    const exchange = new Exchange(event, message);
    const legKey = `${pairKey(event.from, event.to)} ${message.callId}`;
    if (message.method === 'INVITE' && !exchange.isInDialog)
      this.legs.set(legKey, { callId: message.callId, setup: exchange });
    const leg = this.legs.get(legKey);
    exchange.leg = leg && (leg.setup === exchange || belongsTo(leg, message)) ? leg : undefined;
    this.latest.set(series, exchange);
    this.found.push(exchange);
    return exchange;
  }
}
