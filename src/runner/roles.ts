import type { Lab } from '../lab/lab.js';
import { SetupError } from '../network/setup-error.js';
import type { Suite } from './suite.js';

/** The cases for the role that the lab file tests. */
export function suiteFor(suite: Suite, lab: Lab | undefined): Suite {
  if (lab && lab.underTest !== 'server') throw new SetupError('only a server can be under test');
  return suite;
}
