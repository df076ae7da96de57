// The floor control of one call in a capture (TS 24.380 6.3.4).
import { floorMismatches } from '../judge/floor-check.js';
import type { Finding } from '../judge/results.js';
import { syntaxFindings } from '../judge/wire-check.js';
import type { FloorType } from '../protocol/media/floor.js';
import { identityKey } from '../protocol/sip/uri.js';
import { listWords } from '../protocol/text.js';
import { countBefore, GRACE_MS, type FloorRecord, type Turn } from './floor-record.js';
import { doubtAbout, RULINGS } from './floor-rulings.js';
import type { Hindsight, ObservedCall } from './procedure.js';
import type { Seat } from './seating.js';
import { judgeSpeech } from './speech-watch.js';

const ANSWERS: Readonly<Partial<Record<FloorType, readonly FloorType[]>>> = {
  'Floor Request': ['Floor Granted', 'Floor Deny', 'Floor Queue Position Info'],
  'Floor Queue Position Request': ['Floor Queue Position Info', 'Floor Granted'],
  'Floor Release': ['Floor Idle', 'Floor Taken', 'Floor Granted'],
};

export class FloorWatch {
  private readonly grants: readonly Turn[];

  constructor(
    private readonly setting: Hindsight,
    private readonly call: ObservedCall,
    private readonly record: FloorRecord,
  ) {
    this.grants = record.turns.filter(({ type }) => type === 'Floor Granted');
  }

  judge(): Finding[] {
    const { record } = this;
    let request: Turn | undefined;
    for (const turn of record.turns) {
      if (turn.event.from === turn.seat.client) {
        const answers = ANSWERS[turn.type];
        if (answers) this.expect(turn, turn.seat, answers);
        if (answers && turn.wantsAck) this.expect(turn, turn.seat, ['Floor Ack']);
        request = turn;
      } else if (turn.type === 'Floor Granted') this.judgeGrant(turn, request);
      else if (RULINGS.includes(turn.type)) this.judgeRuling(turn);
    }
    judgeSpeech(record);
    return syntaxFindings(record.turns.map(({ event }) => event)).concat(record.findings);
  }

  /** One of `types` has to come to the seat, if the client is on the call for long enough. */
  private expect(
    { event, type }: Turn,
    seat: Seat,
    types: readonly FloorType[],
    sinceMs = event.timeMs,
  ): Turn | undefined {
    const { lab, endMs } = this.setting;
    const found = this.record.firstReceived(seat, types, sinceMs);
    const stayedMs = Math.min(seat.untilMs, endMs) - event.timeMs;
    if (found || event.timeMs < seat.fromMs || (stayedMs < lab.timeouts.quietMs && seat.untilMs <= endMs)) return found;
    const isOverdue = seat.untilMs <= endMs || stayedMs >= lab.timeouts.responseMs;
    const mismatch = {
      element: `${listWords(types, 'or')} to ${seat.client}`,
      expected: `one after the ${type}`,
      actual: isOverdue ? 'none came' : 'none before the capture ends',
    };
    this.record.report(event, seat.server, mismatch, isOverdue ? 'failure' : 'inconclusive');
    return undefined;
  }

  /** `request` is the latest message of any client. */
  private judgeGrant(grant: Turn, request: Turn | undefined): void {
    const [{ seat, event }, { record, call, grants }] = [grant, this];
    if (call.facts.has('broadcast') && call.isFromStart && !seat.isOriginator) {
      const mismatch = { element: `Floor Granted to ${seat.client}`, expected: 'none, in a broadcast', actual: 'one' };
      record.report(event, seat.server, mismatch);
    }
    // A repeated grant says nothing new.
    if (record.holdsFloor(seat, event.timeMs - 0.001)) return;
    const talker = this.setting.directory.subscribers.get(seat.client)?.id;
    const wanted = new Map(talker === undefined ? [] : [['talker', identityKey(talker)]]);
    const sinceMs = Math.min(event.timeMs, request?.event.timeMs ?? event.timeMs - GRACE_MS);
    let next = countBefore(grants, (each) => each.event.frame > event.frame);
    while (grants[next]?.seat === seat) next++;
    const handOverMs = grants[next]?.event.timeMs ?? Infinity;
    for (const other of record.seats) {
      if (other.client === seat.client || !other.hasFloorControl) continue;
      const taken = this.expect(grant, other, ['Floor Taken'], sinceMs);
      const isOfThisTurn = taken && taken.event.frame > event.frame && taken.event.timeMs + GRACE_MS <= handOverMs;
      if (isOfThisTurn)
        for (const mismatch of floorMismatches(taken, wanted)) record.report(taken.event, other.server, mismatch);
    }
  }

  private judgeRuling(turn: Turn): void {
    const [{ seat, event, type }, { record }] = [turn, this];
    const others = record.seats.filter((each) => each !== seat && each.untilMs > event.timeMs);
    const talker = others.find((each) => record.holdsFloor(each, event.timeMs));
    const [own, talkers] = [seat, talker].map(
      (each) => each && this.setting.directory.profileOf(each.client)?.floorPriority,
    );
    const actual = doubtAbout(turn, {
      isTaken: talker !== undefined,
      isAlone: others.length === 0,
      isBroadcast: this.call.facts.has('broadcast'),
      outranksTalker: (own ?? 0) > (talkers ?? Infinity),
    });
    if (actual === undefined) return;
    const mismatch = { element: `${type} to ${seat.client}`, expected: 'a reason for it', actual };
    record.report(event, seat.server, mismatch, 'inconclusive');
  }
}
