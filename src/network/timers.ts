export interface Timer {
  cancel(): void;
}

/** Node.js fires a longer timeout at once, and MCPTT asks for 4294967295 seconds. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** The timers of one owner, who ends them all with `close`. */
export class Timers {
  private readonly running = new Set<Timer>();
  private closed = false;

  after(delayMs: number, action: () => void): Timer {
    let handle: NodeJS.Timeout | undefined;
    const timer: Timer = {
      cancel: () => {
        clearTimeout(handle);
        this.running.delete(timer);
      },
    };
    const arm = (remainingMs: number): void => {
      const stepMs = Math.min(remainingMs, LONGEST_TIMEOUT_MS);
      handle = setTimeout(() => {
        if (remainingMs > stepMs) return arm(remainingMs - stepMs);
        this.running.delete(timer);
        action();
      }, stepMs);
    };
    if (!this.closed) {
      this.running.add(timer);
      arm(delayMs);
    }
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
      new Promise<undefined>((done) => timers.after(limitMs, () => done(undefined))),
    ]);
  } finally {
    timers.close();
  }
}
