// What a run says of itself, and how that reads. A run stored by an earlier release has only the first five fields.
import type { CaseSummary, Verdict } from '../judge/results.js';
import { EXIT_CODES, exitCodeOf, tally } from '../judge/verdict.js';
import type { Inventory } from './coverage.js';

export interface Product {
  readonly vendor?: string;
  readonly name?: string;
  readonly version?: string;
}

export interface RunDescription {
  readonly tool: string;
  readonly target: string;
  readonly started: string;
  /** How many cases the run set out to play. */
  readonly planned: number;
  readonly shuffle?: string;
  readonly underTest?: string;
  readonly device?: Product;
  /** Where real clients have faced the device. */
  readonly client?: Product;
  readonly capabilities?: Readonly<Record<'bindings' | 'services' | 'options', readonly string[]>>;
  readonly container?: { readonly image: string; readonly imageId: string; readonly engine: string };
  readonly platform?: string;
  /** The options that chose the cases, as they were typed. */
  readonly selection?: string;
  /** The folder of the user's own features, which may replace ours. */
  readonly features?: string;
  readonly secrets?: 'masked' | 'masked, but not in the stored evidence' | 'kept';
}

export type CaseHeading = Pick<CaseSummary, 'id' | 'title' | 'clause' | 'binding'>;

/** Everything that the run could have tested. */
export interface SuiteRecord extends Inventory {
  readonly cases: readonly (CaseHeading & { readonly isPlanned?: boolean })[];
}

const productName = ({ vendor, name, version }: Product = {}): string | undefined =>
  name ? [vendor, name, version].filter(Boolean).join(' ') : undefined;

export function deviceName({ device, target }: RunDescription): string {
  return productName(device) ?? target;
}

/** Its place in a matrix. A partner server is where the clients are. */
export function pairOf(run: RunDescription): { client: string; server: string } {
  const emulator = 'the emulator';
  if (run.underTest === 'client' || run.underTest === 'partner-server')
    return { client: deviceName(run), server: emulator };
  return { client: run.client ? (productName(run.client) ?? 'an unnamed client') : emulator, server: deviceName(run) };
}

/** A run that was cut short, or in which nothing passed, is inconclusive. */
export function outcomeOf({ planned }: RunDescription, cases: readonly CaseSummary[]): Verdict {
  const code = exitCodeOf(tally(cases));
  if (code === EXIT_CODES.broken) return 'error';
  if (code === EXIT_CODES.failed) return 'fail';
  return code === EXIT_CODES.passed && cases.length >= planned ? 'pass' : 'inconclusive';
}

export type Facts = [name: string, value: string][];

const given = (facts: Record<string, string | undefined>): Facts =>
  Object.entries(facts).flatMap(([name, value]): Facts => (value ? [[name, value]] : []));

export function runFacts(run: RunDescription): Facts {
  const { device, container } = run;
  return given({
    Vendor: device?.vendor,
    Device: device?.name,
    Version: device?.version,
    Client: productName(run.client),
    'Tested as': run.underTest,
    Target: run.target,
    Image: container && `${container.image} (${container.imageId})`,
    Engine: container?.engine,
    Started: run.started.replace(/T(.{8}).*Z/, ' $1 UTC'),
    Tester: [run.tool, run.platform].filter(Boolean).join(', on '),
    Selection: run.selection,
    'Own features': run.features,
    'Shuffled with seed': run.shuffle,
    'Passwords and tokens': run.secrets === 'kept' ? 'NOT masked' : run.secrets,
  });
}

export function declarationFacts({ capabilities }: RunDescription): Facts {
  if (!capabilities) return [['Declaration', 'not recorded in this run']];
  return (['bindings', 'services', 'options'] as const).map((kind) => [
    `Declared ${kind}`,
    capabilities[kind].join(', ') || 'none',
  ]);
}
