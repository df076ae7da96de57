// Records a run, case by case. Secrets are masked here, before anything is written or shown.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Frame } from '../capture/own-capture.js';
import { writePcapng } from '../capture/pcapng-writer.js';
import type { CaseSummary } from '../judge/results.js';
import { tally } from '../judge/verdict.js';
import { SetupError } from '../network/setup-error.js';
import { AllureResults } from './allure/results.js';
import { earlierRuns, type EarlierRun } from './history.js';
import { junitDocument } from './junit.js';
import type { Masker } from './masking.js';
import type { RunDescription, SuiteRecord } from './run-description.js';
import {
  captureFile,
  caseFile,
  DEFAULT_PARENT,
  EVIDENCE,
  MANIFEST,
  OUTPUTS,
  REPORTS,
  writeStored,
  writeWhole,
  writing,
} from './run-files.js';
import type { StoredCase } from './stored-run.js';

export interface RecordingOptions {
  readonly suite: SuiteRecord;
  /** Without one, secrets are kept. */
  readonly masker?: Masker;
  /** Earlier runs, or the folder to find them in. The default is the folder that holds this run's. */
  readonly history?: string | readonly EarlierRun[];
  /** Writes `results.json` and `junit.xml` once, and not after each case. */
  readonly listsAtClose?: boolean;
}

function claimDefaultFolder(started: string): string {
  const stem = join(DEFAULT_PARENT, started.slice(0, 19).replaceAll(':', '-'));
  // Only the run that creates a folder is told its name.
  for (let serial = 1; ; serial++) {
    const path = serial === 1 ? stem : `${stem}-${serial}`;
    if (mkdirSync(path, { recursive: true }) !== undefined) return path;
  }
}

export function requireUnusedFolder(path: string): void {
  const used = [...OUTPUTS, MANIFEST].find((name) => existsSync(join(path, name)));
  if (used)
    throw new SetupError(`${path} already holds ${used}; no run overwrites another, so give --out a new folder`);
}

/** The case and its frames as they may be shown. */
export function maskCase(
  masker: Masker | undefined,
  result: StoredCase,
  frames: readonly Frame[] | undefined,
): [StoredCase, readonly Frame[] | undefined] {
  if (!masker) return [result, frames];
  masker.learn(frames?.map(({ bytes }) => bytes) ?? []);
  const containerLog = result.containerLog && masker.text(result.containerLog);
  return [
    { ...masker.result(result), containerLog },
    frames?.map((each) => ({ ...each, bytes: masker.bytes(each.bytes) })),
  ];
}

export class RunFolder {
  readonly path: string;
  readonly results: CaseSummary[] = [];
  private readonly allure: AllureResults;

  constructor(
    out: string | undefined,
    private readonly run: RunDescription,
    private readonly options: RecordingOptions,
  ) {
    this.path = out ?? writing(DEFAULT_PARENT, () => claimDefaultFolder(run.started));
    const { suite, history = dirname(resolve(this.path)) } = options;
    this.allure = writing(this.path, () => {
      mkdirSync(this.path, { recursive: true });
      requireUnusedFolder(this.path);
      for (const name of [EVIDENCE.captures, EVIDENCE.cases]) mkdirSync(join(this.path, name));
      const runs = typeof history === 'string' ? earlierRuns(history, run) : history;
      writeStored(join(this.path, EVIDENCE.suite), suite);
      writeStored(join(this.path, EVIDENCE.history), { runs });
      this.writeSummaries();
      return new AllureResults(join(this.path, REPORTS.allureResults), run, runs);
    });
  }

  /** Each case is on disk before the next one starts. Returns it as it was stored. */
  add(played: StoredCase, events: readonly Frame[]): CaseSummary {
    const [masked, frames] = maskCase(
      this.options.masker,
      played,
      played.verdict === 'not-applicable' ? undefined : events,
    );
    const result = { ...masked, capture: frames && captureFile(masked.id) };
    const { steps, containerLog, ...summary } = result;
    writing(this.path, () => {
      const capture = frames && writePcapng(frames);
      if (capture) writeFileSync(join(this.path, captureFile(result.id)), capture);
      writeStored(join(this.path, caseFile(result.id)), { ...summary, steps, containerLog });
      this.allure.add(result, frames ?? [], capture);
      this.results.push(summary);
      if (!this.options.listsAtClose) this.writeSummaries();
    });
    return summary;
  }

  /** After the last case. */
  close(containerLog?: string): void {
    const log = containerLog === undefined ? undefined : (this.options.masker?.text(containerLog) ?? containerLog);
    writing(this.path, () => {
      if (log !== undefined) writeWhole(join(this.path, EVIDENCE.containerLog), log);
      if (this.options.listsAtClose) this.writeSummaries();
      this.allure.close(this.results.length, log);
    });
  }

  private writeSummaries(): void {
    writeStored(join(this.path, EVIDENCE.results), { ...this.run, summary: tally(this.results), cases: this.results });
    writeWhole(join(this.path, REPORTS.junit), junitDocument(this.results));
  }
}
