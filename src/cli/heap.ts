// Settings of V8's collector, which suit a command but must not be forced on a program that imports us.
import { setFlagsFromString } from 'node:v8';

/**
 * What a log-in allocates lasts, so V8 would put all later messages straight among the old objects. There they keep
 * their calls alive until a full collection, and every minor one takes five times as long.
 */
export function expectShortLivedCalls(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** V8 would let what is over pile up to four times the size of what is not. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=60');
}
