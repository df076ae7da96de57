import type { ServedUser } from '../access/served-user.js';

/** How often one call has been redirected. The two kinds count apart (TS 23.379 10.7.x.2.3). */
export interface Redirections {
  readonly immediate: number;
  /** During ringing, on no answer, or by manual input. */
  readonly other: number;
}

/** Where a caller's latest private call has got to. */
export interface Attempt {
  readonly callee: ServedUser;
  readonly redirections: Redirections;
  /** The caller has been told to call this user instead. */
  forwardedTo?: ServedUser;
}

/** A forwarded call is a new INVITE, so the server has to remember the one before it (TS 24.379 11.1.9). */
export class Forwardings {
  private readonly attempts = new Map<ServedUser, Attempt>();

  note(caller: ServedUser, attempt: Attempt): void {
    this.attempts.set(caller, attempt);
  }

  of(caller: ServedUser | undefined): Attempt | undefined {
    return caller && this.attempts.get(caller);
  }

  forget(caller: ServedUser): void {
    this.attempts.delete(caller);
  }
}

export function counting({ immediate, other }: Redirections, kind: keyof Redirections): Redirections {
  return kind === 'immediate' ? { immediate: immediate + 1, other } : { immediate, other: other + 1 };
}
