// What a load test is asked to do. It has no imports, so that the command's help loads no more than this.

export const SCENARIO_NAMES = ['private', 'group', 'adhoc', 'regroup', 'regroup-call', 'merge'] as const;
export type ScenarioName = (typeof SCENARIO_NAMES)[number];

export interface LoadPlan {
  readonly scenario: ScenarioName;
  /** Calls a second. */
  readonly rate: number;
  readonly calls: number;
  /** Without it, twice what the rate needs, as far as there are users. */
  readonly concurrency?: number;
  /** Of an ad hoc call, with its caller. */
  readonly members: number;
  readonly bursts: number;
  readonly talkMs: number;
  readonly limitsMs: { readonly kpi1?: number; readonly kpi2?: number; readonly kpi3?: number };
  readonly percentile: number;
}

export const USUAL_PLAN = {
  scenario: 'private',
  rate: 5,
  calls: 50,
  members: 3,
  bursts: 2,
  talkMs: 200,
  limitsMs: {},
  percentile: 95,
} as const satisfies LoadPlan;

export const PLAN_LIMITS = {
  rate: 100_000,
  calls: 100_000_000,
  hours: 24,
  concurrency: 5000,
  members: 1200,
  bursts: 1000,
} as const;

/** As many as the embedded server's ports allow. */
export const MOST_OWN_USERS = 1200;

/** For the signalling, when the concurrency is worked out. */
const USUAL_SIGNALLING_MS = 100;

export function talkingMs({ scenario, bursts, talkMs }: LoadPlan): number {
  return bursts * talkMs * (scenario === 'merge' ? 2 : 1);
}

export function wantedConcurrency(plan: LoadPlan): number {
  const ample = Math.ceil((2 * plan.rate * (talkingMs(plan) + USUAL_SIGNALLING_MS)) / 1000) + 1;
  return Math.min(plan.calls, plan.concurrency ?? ample);
}
