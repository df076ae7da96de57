// Finds each call's floor control and speech among the datagrams, by the addresses in its session descriptions.
import type { WireMessage } from '../capture/reading/dissector.js';
import type { Leg } from '../flows/conversation.js';
import { roleOf } from '../flows/flow.js';
import { bodiesOf } from '../protocol/bodies/bodies.js';
import { formatHostPort } from '../protocol/sip/uri.js';
import type { Seat } from './floor-watch.js';
import { ObservedCall, type HangUps } from './procedure.js';

export function seatsOf(
  calls: readonly ObservedCall[],
  datagrams: readonly WireMessage[],
  hangUps: HangUps,
): Map<ObservedCall, Seat[]> {
  const byAddress = new Map<string, { seat: Seat; sinceMs: number; protocol: 'floor' | 'rtp' }[]>();
  const seatOf = (call: ObservedCall, leg: Leg): Seat | [] => {
    const { request, final, from, to, ack } = leg.setup;
    const isCaller = roleOf(from) === 'client';
    if (!final?.message.isSuccess || roleOf(from) === roleOf(to)) return [];
    const [own, peers] = (isCaller ? [request, final] : [final, request]).map(({ message }) => bodiesOf(message).sdp);
    const seat: Seat = {
      client: isCaller ? from : to,
      server: isCaller ? to : from,
      isOriginator: call.dialogs[0] === leg && isCaller,
      hasFloorControl: own?.floor !== undefined && peers?.floor !== undefined,
      isGrantedInAnswer: isCaller && peers?.floor?.params.has('mc_granted') === true,
      fromMs: (ack ?? final).event.timeMs,
      untilMs: hangUps.get(leg)?.timeMs ?? Infinity,
      events: [],
    };
    for (const [protocol, stream] of [
      ['floor', own?.floor],
      ['rtp', own?.speech],
    ] as const) {
      const key = stream && formatHostPort(stream);
      if (key) byAddress.set(key, [...(byAddress.get(key) ?? []), { seat, protocol, sinceMs: request.event.timeMs }]);
    }
    return seat;
  };
  const seats = new Map(calls.map((call) => [call, call.dialogs.flatMap((leg) => seatOf(call, leg))]));
  for (const datagram of datagrams) {
    for (const [address, isSent] of [
      [datagram.source, true],
      [datagram.destination, false],
    ] as const) {
      // A client may use one port for call after call.
      const place = byAddress.get(formatHostPort(address))?.findLast(({ sinceMs }) => sinceMs <= datagram.timeMs);
      if (!place) continue;
      const { client, server, events } = place.seat;
      events.push({
        ...datagram,
        protocol: place.protocol,
        from: isSent ? client : server,
        to: isSent ? server : client,
      });
    }
  }
  return seats;
}
