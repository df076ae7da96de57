// How the values of elements are compared and shown.
import type { Value, ValueType } from '../flows/flow.js';
import { criteriaKey } from '../lab/criteria.js';
import { excerpt } from '../protocol/defect.js';
import { includesIdentity, sameIdentities } from '../protocol/identity-set.js';
import { isUri } from '../protocol/sip/uri.js';

/** What a step expects of one element. */
export interface Expected {
  /** Undefined: any value. Empty: it must be absent. */
  readonly oneOf?: readonly Value[];
  readonly noneOf?: readonly Value[];
  /** A list that may have been narrowed. */
  readonly someOf?: readonly string[];
  /** The step asks for it, whatever its status. */
  readonly isRequired?: boolean;
}

const IDENTITY_TYPES: readonly ValueType[] = ['user', 'users', 'group', 'groups', 'alias', 'aliases'];

const asList = (value: Value): readonly string[] => (typeof value === 'object' ? value : [String(value)]);

export function sameValue(type: ValueType, a: Value, b: Value): boolean {
  if (IDENTITY_TYPES.includes(type)) return sameIdentities(asList(a), asList(b));
  return type === 'criteria' ? criteriaKey(String(a)) === criteriaKey(String(b)) : a === b;
}

export function meets(type: ValueType, value: Value, { oneOf, noneOf = [], someOf }: Expected): boolean {
  const isWellFormed = asList(value).every((item) => (IDENTITY_TYPES.includes(type) ? isUri(item) : item !== ''));
  const isSame = (other: Value): boolean => sameValue(type, value, other);
  const isAmong = !someOf || asList(value).every((item) => includesIdentity(someOf, item));
  return isWellFormed && isAmong && (oneOf?.some(isSame) ?? true) && !noneOf.some(isSame);
}

export function showValue(type: ValueType, value: Value): string {
  if (value === true || (type === 'secret' && value !== '')) return 'present';
  return excerpt(asList(value).join(', ')) || 'empty';
}

export function showExpected(type: ValueType, { oneOf, noneOf = [], someOf }: Expected): string {
  if (someOf) return `some of ${showValue(type, someOf)}`;
  if (oneOf) return [...new Set(oneOf.map((value) => showValue(type, value)))].join(' or ') || 'absent';
  const others = noneOf.map((value) => showValue(type, value)).join(', ');
  return (IDENTITY_TYPES.includes(type) ? 'a URI' : 'present') + (others && ` other than ${others}`);
}
