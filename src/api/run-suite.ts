// The main job, for the `run` command and for other programs.
import { randomInt } from 'node:crypto';
import type { ContainerTarget } from '../container/container-target.js';
import type { CaseSummary } from '../judge/results.js';
import { EXIT_CODES, exitCodeOf, tally, type Tally } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import type { Lab } from '../lab/lab.js';
import { requireHistoryFolder } from '../report/history.js';
import { Masker, secretsOf } from '../report/masking.js';
import { publish, type Publication } from '../report/publish.js';
import type { RunDescription } from '../report/run-description.js';
import { requireUnusedFolder, RunFolder } from '../report/run-folder.js';
import { readRun } from '../report/stored-run.js';
import { PLATFORM, VERSION } from '../runner/package-files.js';
import { runCases } from '../runner/run.js';
import { planRun } from '../runner/selection.js';
import { openTarget, type Target } from '../runner/target.js';
import { recordOf, suiteOf, type CaseFilter } from './cases.js';

export interface RunOptions extends CaseFilter {
  /** Where the results go. The default is a new folder under `reports/`. */
  readonly out?: string;
  /** Starts the device in a container: the lab file's image, or else the reference server's. */
  readonly container?: boolean;
  /** Runs the cases in a random order, or in that of this seed. */
  readonly shuffle?: string | true;
  /** Leaves the lab file's known failures out of the exit code. */
  readonly waiveKnown?: boolean;
  /** Leaves passwords and tokens in the outputs. */
  readonly keepSecrets?: boolean;
  /** The folder that holds earlier runs. The default is the one that holds this run's. */
  readonly history?: string;
  /** False leaves the Allure page out. */
  readonly allure?: boolean;
  /** Ends the run as Ctrl-C does. While a container is starting, the promise rejects with its reason. */
  readonly signal?: AbortSignal;
  /** Called once each case is on disk. */
  readonly onCase?: (result: CaseSummary, position: number, total: number) => void;
  /** Called with each line that `run` prints about the run as a whole. */
  readonly onProgress?: (line: string) => void;
}

export interface RunOutcome extends Publication {
  /** What `run` exits with. Only 0 means that the device passed. */
  readonly exitCode: number;
  readonly summary: Tally;
  readonly cases: readonly CaseSummary[];
}

type AnyTarget = Target & Partial<ContainerTarget>;

async function reachTarget(lab: Lab | undefined, options: RunOptions, signal: AbortSignal): Promise<AnyTarget> {
  if (!options.container) return openTarget(lab, signal);
  const { openContainerTarget } = await import('../container/container-target.js');
  const given = lab && options.lab !== undefined ? { lab, file: options.lab } : undefined;
  return openContainerTarget({ given, signal, announce: (line) => options.onProgress?.(line) });
}

function describeRun({ lab, description, container }: AnyTarget, options: RunOptions): Omit<RunDescription, 'planned'> {
  const filters = Object.entries({ clause: options.clause, tags: options.tags, case: options.case });
  const selection = filters.flatMap(([name, values = []]) => [values].flat().map((value) => `--${name} ${value}`));
  return {
    tool: `mcptt-conformance ${VERSION}`,
    target: description,
    started: new Date().toISOString(),
    underTest: lab.underTest,
    device: lab.device,
    client: lab.relayedClients.size > 0 ? lab.client.device : undefined,
    capabilities: lab.capabilities,
    container: container?.about,
    platform: PLATFORM,
    selection: selection.join(' ') || undefined,
    features: options.features,
    secrets: options.keepSecrets ? 'kept' : 'masked',
  };
}

function exitCodeOfRun(results: readonly CaseSummary[], planned: number, { waiveKnown }: RunOptions): number {
  const isWaived = ({ verdict, knownFailure }: CaseSummary): boolean =>
    waiveKnown === true && verdict === 'fail' && knownFailure !== undefined;
  const code = exitCodeOf(tally(results.filter((result) => !isWaived(result))));
  return results.length < planned && code === EXIT_CODES.passed ? EXIT_CODES.undecided : code;
}

/** Runs the cases and writes the reports. Rejects with a `SetupError` if the run cannot be had. */
export async function runSuite(options: RunOptions = {}): Promise<RunOutcome> {
  const { out, history, onCase, onProgress, signal = new AbortController().signal } = options;
  const shuffle = options.shuffle === true ? String(randomInt(1e6)) : options.shuffle;
  const lab = options.lab === undefined ? undefined : await loadLab(options.lab);
  const suite = suiteOf(options.features, lab);
  const plan = planRun(suite, { ...options, shuffle });
  if (out !== undefined) requireUnusedFolder(out);
  if (history !== undefined) requireHistoryFolder(history);

  const target = await reachTarget(lab, options, signal);
  const { container } = target;
  const run = { ...describeRun(target, options), planned: plan.length, shuffle };
  const record = recordOf(suite, plan);
  let folder: RunFolder | undefined;
  try {
    const masker = options.keepSecrets ? undefined : new Masker(secretsOf(target.lab));
    folder = new RunFolder(out, run, { suite: record, masker, history });
    onProgress?.(`Testing ${run.target}: ${plan.length} cases${shuffle ? `, shuffled with seed ${shuffle}` : ''}`);
    const ending = container ? AbortSignal.any([signal, container.ended]) : signal;
    for await (const { result, events } of runCases(suite, plan, target, ending)) {
      const stored = folder.add({ ...result, containerLog: container?.log.take() }, events);
      onCase?.(stored, folder.results.length, plan.length);
    }
  } finally {
    await target.close().finally(() => folder?.close(container?.log.text));
  }

  const cases = folder.results;
  if (container?.ended.aborted) onProgress?.(`During the run, ${String(container.ended.reason)}.`);
  if (cases.length < plan.length) onProgress?.(`Interrupted after ${cases.length} of ${plan.length} cases.`);
  onProgress?.('Writing the reports');
  const publication = await publish(folder.path, { run, suite: record, cases: readRun(folder.path) }, options);
  return { ...publication, exitCode: exitCodeOfRun(cases, plan.length, options), summary: tally(cases), cases };
}
