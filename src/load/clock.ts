// The time of a load test, and how much of it the tester was too busy to read its sockets.

export interface Moment {
  readonly ms: number;
  /** Since the clock started. */
  readonly stalledMs: number;
}

/** A span of time, and the part of it for which the tester may be to blame. */
export interface Span {
  readonly ms: number;
  readonly ownMs: number;
}

const TICK_MS = 5;
/** Timers have a resolution of 1 ms, and an idle machine takes a moment to wake. */
const TOLERANCE_MS = 2;

export const spanBetween = (from: Moment, to: Moment): Span => ({
  ms: to.ms - from.ms,
  ownMs: to.stalledMs - from.stalledMs,
});

interface Deadline {
  /** In the time that the tester was awake. */
  readonly dueMs: number;
  /** Taken away when it is cancelled, for the reason that `PassingMap` gives. */
  expire?: () => void;
}

export class Clock {
  longestStallMs = 0;
  onTick?: () => void;
  private stalledMs = 0;
  private tickedMs = performance.now();
  private readonly deadlines = new Set<Deadline>();
  private earliestMs = Infinity;
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);

  get now(): Moment {
    const ms = performance.now();
    return { ms, stalledMs: this.stalledMs + this.latenessAt(ms) };
  }

  /** A stall of the tester does not count towards `limitMs`. Gives the function that cancels it. */
  after(limitMs: number, expire: () => void): () => void {
    const { ms, stalledMs } = this.now;
    const deadline: Deadline = { dueMs: ms - stalledMs + limitMs, expire };
    this.deadlines.add(deadline);
    this.earliestMs = Math.min(this.earliestMs, deadline.dueMs);
    return () => {
      deadline.expire = undefined;
      this.deadlines.delete(deadline);
    };
  }

  stop(): void {
    clearInterval(this.ticker);
  }

  private latenessAt(ms: number): number {
    const lateMs = ms - this.tickedMs - TICK_MS;
    return lateMs > TOLERANCE_MS ? lateMs : 0;
  }

  private tick(): void {
    const ms = performance.now();
    const lateMs = this.latenessAt(ms);
    this.stalledMs += lateMs;
    this.longestStallMs = Math.max(this.longestStallMs, lateMs);
    this.tickedMs = ms;
    // After a stall the sockets are read first; what they hold did arrive in time.
    if (ms - this.stalledMs >= this.earliestMs) setImmediate(() => this.expireAt(ms - this.stalledMs));
    this.onTick?.();
  }

  private expireAt(awakeMs: number): void {
    this.earliestMs = Infinity;
    for (const deadline of this.deadlines) {
      if (deadline.dueMs > awakeMs) this.earliestMs = Math.min(this.earliestMs, deadline.dueMs);
      else if (this.deadlines.delete(deadline)) deadline.expire?.();
    }
  }
}
