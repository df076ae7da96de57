// Files each hop's copy, retransmission and ACK, and what was found of it, with the procedure of its transaction.
import type { Exchange } from '../flows/conversation.js';
import type { TraceEvent } from '../network/trace.js';
import type { SipMessage } from '../protocol/sip/message.js';
import type { ObservedFinding } from './observed-case.js';
import type { ObservedProcedure } from './procedure.js';
import type { Recogniser } from './recogniser.js';

export interface Dossier {
  readonly events: TraceEvent[];
  readonly findings: ObservedFinding[];
}

/** Undefined for the messages that belong to no procedure. */
type Owner = ObservedProcedure | undefined;

const transactionOf = ({ callId, fromTag, cseq, method }: SipMessage): string =>
  `${callId} ${fromTag} ${cseq?.number} ${method === 'ACK' ? 'INVITE' : method}`;

export class Dossiers {
  private readonly byTransaction = new Map<string, Owner>();
  private readonly byCallId = new Map<string, Owner>();
  private readonly dossiers = new Map<Owner, Dossier>();

  constructor(exchanges: readonly Exchange[], recogniser: Recogniser) {
    for (const exchange of exchanges) {
      const { message } = exchange.request;
      // A NOTIFY, a PRACK or an attempt without credentials goes with the rest of its Call-ID.
      const [own, first] = [recogniser.procedureOf(exchange), this.byCallId.get(message.callId)];
      this.byTransaction.set(transactionOf(message), own ?? first);
      this.byCallId.set(message.callId, first ?? own);
    }
    for (const [{ request }, remarks] of recogniser.remarks) this.about(request.message).findings.push(...remarks);
  }

  of(owner: Owner): Dossier {
    const dossier = this.dossiers.get(owner) ?? { events: [], findings: [] };
    this.dossiers.set(owner, dossier);
    return dossier;
  }

  about(message: SipMessage): Dossier {
    return this.of(this.byTransaction.get(transactionOf(message)) ?? this.byCallId.get(message.callId));
  }
}
