// The floor control of one call in a capture (TS 24.380 6.3.4), and where its speech goes.
import { FLOOR_BASIS, FLOOR_CLAUSE, floorMismatches } from '../judge/floor-check.js';
import { speechKeyOf, type FloorSighting } from '../judge/media-view.js';
import type { Finding } from '../judge/results.js';
import { syntaxFindings } from '../judge/wire-check.js';
import type { Party, TraceEvent } from '../network/trace.js';
import { readFloor, type FloorType } from '../protocol/media/floor.js';
import { identityKey } from '../protocol/sip/uri.js';
import { listWords } from '../protocol/text.js';
import { doubtAbout } from './floor-rulings.js';
import { ObservedCall, type Setting } from './procedure.js';

/** One client's part in a call. */
export interface Seat {
  readonly client: Party;
  readonly server: Party;
  readonly isOriginator: boolean;
  readonly hasFloorControl: boolean;
  readonly isGrantedInAnswer: boolean;
  readonly fromMs: number;
  readonly untilMs: number;
  /** Floor control and RTP, both ways. */
  readonly events: TraceEvent[];
}

interface Turn extends FloorSighting {
  readonly seat: Seat;
}

const ANSWERS: Readonly<Partial<Record<FloorType, readonly FloorType[]>>> = {
  'Floor Request': ['Floor Granted', 'Floor Deny', 'Floor Queue Position Info'],
  'Floor Queue Position Request': ['Floor Queue Position Info', 'Floor Granted'],
  'Floor Release': ['Floor Idle', 'Floor Taken', 'Floor Granted'],
};

const ENDS_OF_A_TURN: readonly FloorType[] = ['Floor Release', 'Floor Revoke', 'Floor Idle', 'Floor Taken'];

/** Speech that was under way when the floor changed hands. */
const GRACE_MS = 500;

export class FloorWatch {
  readonly turns: readonly Turn[];
  private readonly findings: Finding[] = [];

  constructor(
    private readonly setting: Setting,
    private readonly call: ObservedCall,
    private readonly seats: readonly Seat[],
  ) {
    const turnsOf = (seat: Seat): Turn[] =>
      seat.events
        .filter(({ protocol }) => protocol === 'floor')
        .flatMap((event) => readFloor(event.bytes).messages.map((message) => ({ ...message, event, seat })));
    this.turns = seats.flatMap(turnsOf).sort((a, b) => a.event.frame - b.event.frame);
  }

  judge(): Finding[] {
    for (const turn of this.turns) {
      const answers = turn.event.from === turn.seat.client ? ANSWERS[turn.type] : undefined;
      if (answers) this.expect(turn, turn.seat, answers);
      if (answers && turn.wantsAck) this.expect(turn, turn.seat, ['Floor Ack']);
      if (turn.type === 'Floor Granted' && turn.event.to === turn.seat.client) this.judgeGrant(turn);
      else if (turn.event.to === turn.seat.client) this.judgeRuling(turn);
    }
    this.judgeSpeech();
    return [...syntaxFindings(this.turns.map(({ event }) => event)), ...this.findings];
  }

  private report(
    { frame }: TraceEvent,
    sender: Party,
    element: string,
    expected: string,
    actual: string,
    severity: Finding['severity'] = 'failure',
  ): void {
    if (!this.findings.some((each) => each.element === element && each.expected === expected))
      this.findings.push({
        severity,
        clause: FLOOR_CLAUSE,
        element,
        expected,
        actual,
        sender,
        frame,
        basis: FLOOR_BASIS,
      });
  }

  /** One of `types` has to come to the seat, if the client is on the call for long enough. */
  private expect(
    { event, type }: Turn,
    seat: Seat,
    types: readonly FloorType[],
    sinceMs = event.timeMs,
  ): Turn | undefined {
    const { lab, endMs } = this.setting;
    const found = this.turns.find(
      (each) =>
        each.seat === seat &&
        each.event.to === seat.client &&
        each.event.timeMs >= sinceMs &&
        types.includes(each.type),
    );
    const stayedMs = Math.min(seat.untilMs, endMs) - event.timeMs;
    if (found || event.timeMs < seat.fromMs || (stayedMs < lab.timeouts.quietMs && seat.untilMs <= endMs)) return found;
    const isOverdue = seat.untilMs <= endMs || stayedMs >= lab.timeouts.responseMs;
    this.report(
      event,
      seat.server,
      `${listWords(types, 'or')} to ${seat.client}`,
      `one after the ${type}`,
      isOverdue ? 'none came' : 'none before the capture ends',
      isOverdue ? 'failure' : 'inconclusive',
    );
    return undefined;
  }

  private holdsFloor(seat: Seat, timeMs: number): boolean {
    const latest = this.turns.findLast(
      (each) =>
        each.seat === seat &&
        each.event.timeMs <= timeMs &&
        (each.type === 'Floor Granted' || ENDS_OF_A_TURN.includes(each.type)),
    );
    return timeMs < seat.untilMs && (latest ? latest.type === 'Floor Granted' : seat.isGrantedInAnswer);
  }

  private judgeGrant(grant: Turn): void {
    const { seat, event } = grant;
    if (this.call.facts.has('broadcast') && this.call.isFromStart && !seat.isOriginator)
      this.report(event, seat.server, `Floor Granted to ${seat.client}`, 'none, in a broadcast', 'one');
    // A repeated grant says nothing new.
    if (this.holdsFloor(seat, event.timeMs - 0.001)) return;
    const talker = this.setting.directory.subscribers.get(seat.client)?.id;
    const request = this.turns.findLast(
      (each) => each.event.frame < event.frame && each.event.from === each.seat.client,
    )?.event;
    for (const other of this.seats.filter((each) => each.client !== seat.client && each.hasFloorControl)) {
      const taken = this.expect(
        grant,
        other,
        ['Floor Taken'],
        Math.min(event.timeMs, request?.timeMs ?? event.timeMs - GRACE_MS),
      );
      const isOfThisTurn =
        taken &&
        !this.turns.some(
          (each) =>
            each.type === 'Floor Granted' &&
            each.seat !== seat &&
            each.event.frame > event.frame &&
            each.event.timeMs < taken.event.timeMs + GRACE_MS,
        );
      if (talker !== undefined && isOfThisTurn && taken.event.frame > event.frame)
        for (const { element, expected, actual } of floorMismatches(taken, new Map([['talker', identityKey(talker)]])))
          this.report(taken.event, other.server, element, expected, actual);
    }
  }

  private judgeRuling(turn: Turn): void {
    const { seat, event, type } = turn;
    const others = this.seats.filter((each) => each !== seat && each.untilMs > event.timeMs);
    const talker = others.find((each) => this.holdsFloor(each, event.timeMs));
    const [own, talkers] = [seat, talker].map(
      (each) => each && this.setting.directory.profileOf(each.client)?.floorPriority,
    );
    const doubt = doubtAbout(turn, {
      isTaken: talker !== undefined,
      isAlone: others.length === 0,
      isBroadcast: this.call.facts.has('broadcast'),
      outranksTalker: (own ?? 0) > (talkers ?? Infinity),
    });
    if (doubt) this.report(event, seat.server, `${type} to ${seat.client}`, 'a reason for it', doubt, 'inconclusive');
  }

  /** Speech is followed by its payload, so a server that transcodes shows nothing here. */
  private judgeSpeech(): void {
    const speechOf = (seat: Seat, end: 'from' | 'to'): TraceEvent[] =>
      seat.events.filter((event) => event.protocol === 'rtp' && event[end] === seat.client);
    const heard = new Map(
      this.seats.map((seat) => [seat, new Map(speechOf(seat, 'to').map((event) => [speechKeyOf(event), event]))]),
    );
    for (const seat of this.seats.filter(({ hasFloorControl }) => hasFloorControl)) {
      const spoken = speechOf(seat, 'from');
      const mayTalk = ({ timeMs }: TraceEvent): boolean =>
        [0, GRACE_MS / 2, GRACE_MS].some((backMs) => this.holdsFloor(seat, timeMs - backMs));
      const others = new Set(
        this.seats.flatMap((each) => (each === seat ? [] : speechOf(each, 'from').map(speechKeyOf))),
      );
      const [allowed, stray] = [
        spoken.filter(({ timeMs }) => this.holdsFloor(seat, timeMs)),
        spoken.filter((event) => !mayTalk(event) && !others.has(speechKeyOf(event))),
      ];
      const said = new Set(spoken.filter((event) => mayTalk(event) || this.heldBefore(seat, event)).map(speechKeyOf));
      for (const other of this.seats.filter(({ client }) => client !== seat.client)) {
        const overheard = stray.flatMap((event) =>
          said.has(speechKeyOf(event)) ? [] : (heard.get(other)?.get(speechKeyOf(event)) ?? []),
        )[0];
        if (overheard)
          this.report(
            overheard,
            other.server,
            `speech of ${seat.client} at ${other.client}`,
            'none, as it does not have the floor',
            'RTP that carries it',
          );
        const late = spoken.filter(
          (event) => event.timeMs > other.untilMs && heard.get(other)?.has(speechKeyOf(event)),
        );
        const [lastLate, hasRejoined] = [
          late.at(-1),
          this.seats.some((each) => each.client === other.client && each.fromMs > other.fromMs),
        ];
        if (lastLate && late.length > 2 && !hasRejoined)
          this.report(
            heard.get(other)?.get(speechKeyOf(lastLate)) ?? lastLate,
            other.server,
            `speech of ${seat.client} at ${other.client}`,
            'none, as it has left the call',
            'RTP that carries it',
            lastLate.timeMs > other.untilMs + GRACE_MS ? 'failure' : 'inconclusive',
          );
        const due = allowed.filter(({ timeMs }) => timeMs > other.fromMs && timeMs + GRACE_MS < other.untilMs);
        if (due.length > 2 && !due.some((event) => heard.get(other)?.has(speechKeyOf(event))))
          this.report(
            due[0] as TraceEvent,
            other.server,
            `speech of ${seat.client} at ${other.client}`,
            'its RTP',
            'none with its payload; the server may transcode, or the capture may lack it',
            'inconclusive',
          );
      }
    }
  }

  /** A turn shorter than the grace lies between the moments that `mayTalk` looks at. */
  private heldBefore(seat: Seat, { timeMs }: TraceEvent): boolean {
    return this.turns.some(
      (each) =>
        each.seat === seat &&
        each.type === 'Floor Granted' &&
        each.event.timeMs <= timeMs &&
        timeMs - each.event.timeMs <= GRACE_MS,
    );
  }
}
