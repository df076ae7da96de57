import type { SipMessage } from '../protocol/sip/message.js';
import type { Hop } from './address.js';
import { writeCompanion, type OwnRequest } from './own-request.js';
import type { Remnant } from './remnants.js';
import type { Timer } from './timers.js';
import { lifetimeMs, type TransactionContext } from './transaction-context.js';

export interface ClientTransactionUser {
  /** Every provisional and every 2xx to an INVITE, repeats included; any other final response once. */
  onResponse(response: SipMessage, source: Hop): void;
  onFailure(cause: string): void;
}

type State = 'Calling' | 'Proceeding' | 'Accepted' | 'Completed' | 'Terminated';

/** RFC 3261 17.1, with the Accepted state of RFC 6026. */
export class ClientTransaction {
  private state: State = 'Calling';
  private retransmission?: Timer;
  private deadline?: Timer;
  private readonly isInvite: boolean;

  constructor(
    private readonly context: TransactionContext,
    readonly request: OwnRequest,
    private readonly hop: Hop,
    private readonly user: ClientTransactionUser,
    private readonly onTerminated: (remnant?: Remnant) => void,
  ) {
    this.isInvite = request.method === 'INVITE';
  }

  get isProceeding(): boolean {
    return this.state === 'Proceeding';
  }

  get isOpen(): boolean {
    return this.state === 'Calling' || this.state === 'Proceeding';
  }

  start(): void {
    const { timers, t1Ms, t2Ms } = this.context;
    if (this.hop.transport === 'udp')
      this.retransmission = timers.backOff(t1Ms, this.isInvite ? Infinity : t2Ms, () => this.transmit());
    this.expectFinalResponse();
    this.transmit();
  }

  /** An INVITE that is proceeding has no deadline of its own; once cancelled it gets one again (RFC 3261 9.1). */
  expectFinalResponse(): void {
    this.deadline?.cancel();
    this.deadline = this.context.timers.after(lifetimeMs(this.context), () => this.fail('no final response came'));
  }

  receive(response: SipMessage, source: Hop): void {
    const { isOpen } = this;
    if (response.status < 200) {
      if (!isOpen) return;
      if (this.state === 'Calling') this.proceed();
    } else if (!this.isInvite) {
      this.terminate();
    } else if (response.isSuccess) {
      if (isOpen) this.linger('Accepted');
    } else {
      this.context.transport.send(this.hop, writeCompanion('ACK', this.request, response.header('to')).bytes);
      if (!isOpen) return;
      this.linger('Completed');
    }
    this.user.onResponse(response, source);
  }

  fail(cause: string): void {
    const { isOpen } = this;
    this.terminate();
    if (isOpen) this.user.onFailure(cause);
  }

  /** Once the session that its 2xx made is over, `remnant` acknowledges a repeat in its place. */
  retire(remnant: Remnant): void {
    if (this.state === 'Accepted') this.terminate(remnant);
  }

  private transmit(): void {
    this.context.transport.send(this.hop, this.request.bytes, (error) => this.fail(error.message));
  }

  private proceed(): void {
    this.state = 'Proceeding';
    this.retransmission?.cancel();
    if (this.isInvite) this.deadline?.cancel();
    else if (this.retransmission)
      this.retransmission = this.context.timers.every(this.context.t2Ms, () => this.transmit());
  }

  private linger(state: State): void {
    this.state = state;
    this.retransmission?.cancel();
    this.deadline?.cancel();
    this.deadline = this.context.timers.after(lifetimeMs(this.context), () => this.terminate());
  }

  private terminate(remnant?: Remnant): void {
    this.state = 'Terminated';
    this.retransmission?.cancel();
    this.deadline?.cancel();
    this.onTerminated(remnant);
  }
}
