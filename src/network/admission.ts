// What one SIP endpoint takes on. Past these limits a request gets 503 at once, and nothing of it is kept.
import type { SipMessage } from '../protocol/sip/message.js';

/** Each is far above a lab's use; docs/limits.md states them. */
export const ENDPOINT_LIMITS = {
  requestsPerSecond: 5000,
  transactions: 100_000,
  transactionBytes: 128 * 1024 * 1024,
  dialogs: 20_000,
} as const;

export type EndpointLimits = Readonly<Record<keyof typeof ENDPOINT_LIMITS, number>>;

export class Admission {
  private readonly recent = new Map<string, number>();
  private secondStartMs = 0;
  private transactions = 0;
  private bytes = 0;

  constructor(private readonly limits: EndpointLimits) {}

  /** The limit that a new request runs into, if any. */
  obstacleTo(request: SipMessage, host: string, dialogs: number): string | undefined {
    const { limits, recent } = this;
    if (performance.now() - this.secondStartMs >= 1000) {
      this.secondStartMs = performance.now();
      recent.clear();
    }
    const count = (recent.get(host) ?? 0) + 1;
    recent.set(host, count);
    if (count > limits.requestsPerSecond) return `${limits.requestsPerSecond} requests a second from one host`;
    if (this.transactions >= limits.transactions) return `${limits.transactions} open transactions`;
    if (this.bytes + request.bytes.length > limits.transactionBytes)
      return `${limits.transactionBytes} bytes in open transactions`;
    const opensDialog = request.toTag === undefined && ['INVITE', 'SUBSCRIBE'].includes(request.method);
    return opensDialog && dialogs >= limits.dialogs ? `${limits.dialogs} dialogs` : undefined;
  }

  /** Counts a transaction until the function that it gives is called. */
  hold({ bytes: { length } }: SipMessage): () => void {
    this.transactions++;
    this.bytes += length;
    return () => {
      this.transactions--;
      this.bytes -= length;
    };
  }
}
