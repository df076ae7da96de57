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

/** The result of at least one round, and of `count` rounded up. */
export async function rounds<Result>(count: number, play: () => Promise<Result>): Promise<Result[]> {
  const results = [await play()];
  while (results.length < count) results.push(await play());
  return results;
}

/** The middle one of some results, by the figure that `of` takes from each. */
export function medianBy<Result>(results: readonly Result[], of: (result: Result) => number): Result {
  return results.toSorted((a, b) => of(a) - of(b))[Math.floor(results.length / 2)] as Result;
}

export const median = (values: readonly number[]): number => medianBy(values, (value) => value);
