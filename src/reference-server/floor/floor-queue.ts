import type { FloorMember } from './floor-control.js';

/** One participant's wish for the floor. Behind a relay, its track info tells it from the others (TS 24.380 6.5). */
export interface Claim {
  readonly member: FloorMember;
  readonly userId: string;
  readonly priority: number;
  readonly queues: boolean;
  readonly trackInfo?: Buffer;
}

const LONGEST_QUEUE = 250;

export function sameClaimant(a: Claim | undefined, b: Claim): boolean {
  return a?.member === b.member && a.trackInfo?.toString('hex') === b.trackInfo?.toString('hex');
}

export class FloorQueue {
  private claims: Claim[] = [];

  /** From 1; undefined if not queued. */
  positionOf(claim: Claim): number | undefined {
    return this.claims.findIndex((each) => sameClaimant(each, claim)) + 1 || undefined;
  }

  /** Behind those of equal or higher priority; a repeat keeps its place. False if the queue is full. */
  add(claim: Claim): boolean {
    if (this.positionOf(claim)) return true;
    if (this.claims.length >= LONGEST_QUEUE) return false;
    this.claims.splice(this.claims.findLastIndex((each) => each.priority >= claim.priority) + 1, 0, claim);
    return true;
  }

  remove(isLeaving: (claim: Claim) => boolean): void {
    this.claims = this.claims.filter((claim) => !isLeaving(claim));
  }

  take(): Claim | undefined {
    return this.claims.shift();
  }
}
