import { scheduler } from './scheduler.js';

export interface Timer {
  cancel(): void;
}

/** The timers of one owner, who ends them all with `close`. */
export class Timers {
  private readonly running = new Set<Timer>();
  private closed = false;

  after(delayMs: number, action: () => void, purpose: 'timer' | 'wait' = 'timer'): Timer {
    if (this.closed) return { cancel: () => undefined };
    const stop = scheduler().after(
      delayMs,
      () => {
        this.running.delete(timer);
        action();
      },
      purpose,
    );
    const timer: Timer = {
      cancel: () => {
        stop();
        this.running.delete(timer);
      },
    };
    this.running.add(timer);
    return timer;
  }

  /** Runs `action` after `firstMs`, then at intervals that double up to `longestMs`. */
  backOff(firstMs: number, longestMs: number, action: () => void): Timer {
    let current: Timer;
    const schedule = (delayMs: number): void => {
      current = this.after(delayMs, () => {
        schedule(Math.min(delayMs * 2, longestMs));
        action();
      });
    };
    schedule(firstMs);
    return { cancel: () => current.cancel() };
  }

  every(intervalMs: number, action: () => void): Timer {
    return this.backOff(intervalMs, intervalMs, action);
  }

  close(): void {
    this.closed = true;
    for (const timer of this.running) timer.cancel();
  }
}

/** The promise's value, or undefined once `limitMs` has passed. */
export async function within<Value>(limitMs: number, promise: Promise<Value>): Promise<Value | undefined> {
  const timers = new Timers();
  try {
    return await Promise.race([
      promise,
      new Promise<undefined>((done) => timers.after(limitMs, () => done(undefined), 'wait')),
    ]);
  } finally {
    timers.close();
  }
}
