// What every benchmark gives: ratios of two figures that were taken in the same run.

export interface Ratio {
  readonly what: string;
  /** Each with its unit, and the second with the name of what it was measured on. */
  readonly ours: string;
  readonly beside: string;
  readonly value: number;
  readonly target: { readonly atMost: number } | { readonly atLeast: number };
}

export interface Setting {
  /** Empty at the start, and removed afterwards. */
  readonly folder: string;
  /** Scales the work down from 1, to try the benchmark itself. Its ratios then say nothing. */
  readonly scale: number;
  readonly note: (line: string) => void;
}

export interface Benchmark {
  readonly name: string;
  /** The outside commands that it starts. */
  readonly tools: readonly string[];
  /** Rejects if either side did not do the whole job, since a ratio would then flatter one of them. */
  measure(setting: Setting): Promise<Ratio[]>;
}

export const isMet = ({ value, target }: Ratio): boolean =>
  'atMost' in target ? value <= target.atMost : value >= target.atLeast;

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN;
}
