// Ties the copies of a SIP message on each hop together, by their Via header fields (RFC 3261 16.6, 16.7).
import type { WireMessage } from '../capture/reading/dissector.js';
import { SIP_PORT, type Address } from '../network/address.js';
import { parseVia, type Via } from '../protocol/sip/fields.js';
import { SipMessage } from '../protocol/sip/message.js';
import { formatHostPort } from '../protocol/sip/uri.js';

/** A SIP entity, by the address that it listens at. */
export type NodeName = string;

export interface HopMessage extends WireMessage {
  readonly message: SipMessage;
  readonly sender: NodeName;
  recipient: NodeName;
  /** The copy that the sender was given, if it is a proxy and the capture has that too. */
  earlier?: HopMessage;
  /** For a request: the copy that its recipient passed on. */
  later?: HopMessage;
  /** For a response: the request on the same hop. */
  request?: HopMessage;
}

const viaKey = (via: Via | undefined, { callId, cseq }: SipMessage, method: string): string =>
  `${via?.params.get('branch')} ${via && formatHostPort(via)} ${callId} ${cseq?.number} ${method}`;

/** Knows entities across connections and source ports. It lasts for the whole capture. */
export class Nodes {
  private readonly bySocket = new Map<string, NodeName>();

  at(address: Address): NodeName {
    const socket = formatHostPort(address);
    return this.bySocket.get(socket) ?? socket;
  }

  /** A request may leave from any port. Its Via has the one that its sender listens on, unless a NAT is between. */
  senderOf({ source, transport }: WireMessage, { topVia }: SipMessage): NodeName {
    const socket = formatHostPort(source);
    const name =
      topVia?.host === source.host && (transport !== 'ws' || topVia.port !== undefined)
        ? formatHostPort({ host: source.host, port: topVia.port ?? SIP_PORT })
        : this.at(source);
    if (name !== socket) this.bySocket.set(socket, name);
    return name;
  }
}

export function linkHops(
  wire: readonly (WireMessage & { readonly message: SipMessage })[],
  nodes: Nodes,
): HopMessage[] {
  const requests = new Map<string, HopMessage>();
  const responses = new Map<string, HopMessage>();
  return wire.map((each) => {
    const { message, source, destination } = each;
    const { method, topVia, isRequest, status } = message;
    const key = viaKey(topVia, message, method);
    const below = viaKey(parseVia(message.list('via')[1] ?? ''), message, method);
    const request = isRequest ? undefined : requests.get(key);
    const sender = isRequest ? nodes.senderOf(each, message) : (request?.recipient ?? nodes.at(source));
    const hop: HopMessage = { ...each, sender, recipient: request?.sender ?? nodes.at(destination), request };
    if (isRequest) {
      hop.earlier = requests.get(below);
      if (hop.earlier) Object.assign(hop.earlier, { later: hop.earlier.later ?? hop, recipient: sender });
      // A retransmission goes the way of the first copy.
      const first = requests.get(key);
      if (first) Object.defineProperty(hop, 'later', { get: () => first.later });
      else requests.set(key, hop);
    } else {
      const tag = `${status} ${message.toTag}`;
      hop.earlier = responses.get(`${key} ${tag}`);
      responses.set(`${below} ${tag}`, hop);
    }
    return hop;
  });
}

export const originOf = (hop: HopMessage): HopMessage => (hop.earlier ? originOf(hop.earlier) : hop);
export const lastCopyOf = (hop: HopMessage): HopMessage => (hop.later ? lastCopyOf(hop.later) : hop);

/** A message as its maker sent it, between the two ends of its transaction. */
export interface EndToEnd {
  readonly hop: HopMessage;
  readonly from: NodeName;
  readonly to: NodeName;
}

/** Leaves out the copies that proxies pass on, and what they send on their own hop alone: 100, ACK and CANCEL. */
export function endToEnd(hops: readonly HopMessage[]): EndToEnd[] {
  const invites = new Map<string, HopMessage>();
  return hops.flatMap((hop): EndToEnd | [] => {
    const { message, request } = hop;
    if (hop.earlier) return [];
    const asked = message.isRequest ? hop : request;
    if (!asked) return { hop, from: hop.sender, to: hop.recipient };
    const key = viaKey(asked.message.topVia, asked.message, 'INVITE');
    if (asked.message.method === 'INVITE' && message.isRequest)
      for (let copy: HopMessage | undefined = hop; copy; copy = copy.later)
        invites.set(viaKey(copy.message.topVia, copy.message, 'INVITE'), copy);
    const invite = message.method === 'ACK' || message.method === 'CANCEL' ? invites.get(key) : undefined;
    if (invite?.earlier || (message.status === 100 && asked.later)) return [];
    const [asker, answerer] = [originOf(asked).sender, lastCopyOf(invite ?? asked).recipient];
    return message.isRequest ? { hop, from: asker, to: answerer } : { hop, from: answerer, to: asker };
  });
}
