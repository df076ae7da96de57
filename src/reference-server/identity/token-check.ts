import { createHash, timingSafeEqual } from 'node:crypto';
import type { UserProfile } from '../../lab/cast.js';
import type { Scope } from '../../protocol/openid.js';

/** Gives the MCPTT ID that a token was issued to, if it is good for `scope` just now. */
export type TokenCheck = (token: string, scope: Scope) => Promise<string | undefined>;

export function sameSecret(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

/** For tokens that are written down, in a lab file or as the cast's defaults. */
export function fixedTokens(users: readonly UserProfile[]): TokenCheck {
  return (token) => Promise.resolve(users.find((user) => sameSecret(user.token, token))?.id);
}
