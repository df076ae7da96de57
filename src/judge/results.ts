// What a run finds. `results.json` and every report are made of these.
import { SERVER, type Binding } from '../flows/flow.js';
import type { Party } from '../network/trace.js';

export type Verdict = 'pass' | 'fail' | 'inconclusive' | 'not-applicable' | 'error';

export interface Finding {
  /** `failure` and `warning` are about the device; `error` is our own fault. */
  readonly severity: 'failure' | 'warning' | 'inconclusive' | 'error';
  readonly clause: string;
  readonly step?: string;
  readonly element: string;
  readonly expected: string;
  readonly actual: string;
  readonly sender?: Party;
  /** In the case's capture. For a message that never came, the last frame before the wait ended. */
  readonly frame?: number;
  /** Bytes from the start of the message. */
  readonly offset?: number;
  /** What the rule rests on, if not on the change requests themselves. */
  readonly basis?: string;
}

export interface ElementResult {
  readonly title: string;
  readonly meaning: string;
  readonly status: 'M' | 'O';
  readonly carriage: 'on-wire' | 'implied' | 'not-encoded';
  readonly where: string;
  readonly expected: string;
  /** Undefined if the element is absent. */
  readonly actual?: string;
  readonly result: 'ok' | 'warning' | 'mismatch' | 'not-checked';
  readonly brokenConditions: readonly string[];
}

export interface MessageResult {
  readonly flow: string;
  readonly from: Party;
  readonly to: Party;
  readonly frame: number;
  readonly summary: string;
  readonly table?: string;
  readonly elements: readonly ElementResult[];
}

/** How a step is checked. */
export type Evidence = 'on-wire' | 'companion' | 'other-step' | 'upper-tester' | 'provisioning' | 'not-observed';

export interface StepResult {
  readonly keyword: string;
  readonly text: string;
  /** `4a`, `pre-condition 2` or `NOTE 1`. */
  readonly label?: string;
  readonly status: Exclude<Verdict, 'not-applicable'> | 'skipped';
  readonly evidence?: Evidence;
  readonly remark?: string;
  readonly durationMs: number;
  readonly messages: readonly MessageResult[];
}

export interface CaseSummary {
  readonly id: string;
  readonly title: string;
  /** For a case that was found in traffic: its procedure, of which there may be many such cases. */
  readonly test?: string;
  readonly service: string;
  /** A procedure's or a table's number. */
  readonly clause: string;
  readonly binding: Binding;
  readonly underTest: string;
  /** The party of the scenario that the device plays. Runs stored without it have `server`. */
  readonly role?: Party;
  /** Every party that the tester does not play, where there are several. */
  readonly realParties?: readonly Party[];
  readonly verdict: Verdict;
  /** Why the case is not applicable. */
  readonly reason?: string;
  /** The lab file's reason for expecting the case to fail. It changes no `fail`. */
  readonly knownFailure?: string;
  readonly startedMs: number;
  readonly durationMs: number;
  /** Relative to the run's folder. */
  readonly capture?: string;
  readonly findings: readonly Finding[];
}

export interface CaseResult extends CaseSummary {
  readonly steps: readonly StepResult[];
}

export const realPartiesOf = ({ role = SERVER, realParties = [role] }: CaseSummary): readonly Party[] => realParties;
