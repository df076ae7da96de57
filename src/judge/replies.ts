// What a client or a partner under test owes, though no step may say so: a reply to each request, and no speech without the floor.
import { FLOWS } from '../flows/catalogue/catalogue.js';
import { Exchange } from '../flows/conversation.js';
import { roleOf } from '../flows/flow.js';
import type { Party } from '../network/trace.js';
import { readRtp, SHORTEST_SPEECH_BYTES } from '../protocol/media/rtp.js';
import type { Scene } from './expectation.js';
import { FLOOR_BASIS } from './floor-check.js';
import { MediaView } from './media-view.js';
import { checkMessage } from './message-check.js';
import type { Finding } from './results.js';

const NO_DETAILS = { values: {}, present: [], absent: [], omitted: [] } as const;

/** An INVITE may ring for as long as nobody answers or cancels it. */
export function unanswered(
  { conversation }: Scene,
  device: Party,
  lastFrame: number,
  accepted: ReadonlySet<Exchange>,
): Exchange[] {
  const received = conversation.exchanges.filter(({ to, firstFrame }) => to === device && firstFrame <= lastFrame);
  const mayRing = (invite: Exchange): boolean =>
    !invite.isInDialog &&
    !accepted.has(invite) &&
    !received.some(({ method, leg }) => method === 'CANCEL' && leg === invite.leg);
  return received.filter((exchange) => !exchange.final && !(exchange.method === 'INVITE' && mayRing(exchange)));
}

export function silenceFinding({ request, to, method }: Exchange): Finding {
  return {
    severity: 'failure',
    clause: 'RFC 3261 8.2.6',
    element: `response to ${method}`,
    expected: 'a final response',
    actual: 'none came',
    sender: to,
    frame: request.event.frame,
  };
}

/** The replies to the steps' requests that are themselves no step. `accepted` are the calls that the user took. */
export function replyFindings(
  scene: Scene,
  device: Party,
  clause: string,
  accepted: ReadonlySet<Exchange>,
): { defects: Finding[]; conduct: Finding[] } {
  const outcomes = scene.story.unsettled.flatMap((request) => {
    const { exchange, flow: asked, call } = request;
    const { final, from, to, method } = exchange;
    if (to !== device || !final) return [];
    const { status, isSuccess, summary } = final.message;
    if (!isSuccess) {
      // 481 and 487 are what a request gets that crosses the call's end. A server may refuse what a client may not.
      const isFree =
        roleOf(device) === 'server' ||
        status === 481 ||
        status === 487 ||
        (method === 'INVITE' && !accepted.has(exchange));
      const refusal: Finding = {
        severity: 'failure',
        clause,
        element: `response to the ${asked.name}`,
        expected: 'success',
        actual: summary,
        sender: device,
        frame: final.event.frame,
      };
      return { defects: [], conduct: isFree ? [] : [refusal] };
    }
    const flow = FLOWS.find(
      (each) =>
        each.answers?.includes(asked.name) &&
        each.form === 'final response' &&
        !each.isRefusal &&
        each.from === asked.to &&
        each.to === asked.from,
    );
    return flow
      ? {
          ...checkMessage(
            scene,
            { ...NO_DETAILS, flow, from: to, to: from, call, request, sinceFrame: 0 },
            final,
            clause,
          ),
          conduct: [],
        }
      : [];
  });
  return { defects: outcomes.flatMap(({ defects }) => defects), conduct: outcomes.flatMap(({ conduct }) => conduct) };
}

/** Packets that were on their way when the floor was lost are given `graceMs`. */
export function speechWithoutFloor({ conversation }: Scene, device: Party, graceMs: number): Finding[] {
  const { exchanges, events } = conversation;
  const legs = exchanges.flatMap(({ leg, from, to }, index) =>
    leg && leg.setup === exchanges[index] && [from, to].includes(device) ? leg : [],
  );
  const views = legs.map((leg) => ({
    view: new MediaView(events, device, leg),
    bye: exchanges.find((each) => each.leg === leg && each.method === 'BYE'),
  }));
  const mayTalk = ({ view, bye }: (typeof views)[number], timeMs: number): boolean =>
    timeMs < (bye?.request.event.timeMs ?? Infinity) + graceMs && view.heldFloorBetween(timeMs - graceMs, timeMs);
  const stray = events.find((event) => {
    const packet = event.from === device && event.protocol === 'rtp' ? readRtp(event.bytes) : undefined;
    // A client may use one port for call after call.
    const own =
      packet && packet.payload.length >= SHORTEST_SPEECH_BYTES ? views.filter(({ view }) => view.isSpeech(event)) : [];
    return own.length > 0 && !own.some((each) => mayTalk(each, event.timeMs));
  });
  const about = {
    clause: 'TS 24.380 6.2.4',
    element: 'speech',
    basis: FLOOR_BASIS,
    sender: device,
    frame: stray?.frame,
  };
  return stray ? [{ ...about, severity: 'failure', expected: 'none without the floor', actual: 'RTP' }] : [];
}
