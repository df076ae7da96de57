// Everything that a run leaves behind. See docs/results.md.
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writePcapng } from '../capture/pcapng-writer.js';
import type { CaseResult, CaseSummary } from '../judge/results.js';
import { tally } from '../judge/verdict.js';
import { SetupError } from '../network/setup-error.js';
import type { TraceEvent } from '../network/trace.js';
import { AllureResults } from './allure-results.js';
import { junitDocument } from './junit.js';

export interface RunDescription {
  readonly tool: string;
  readonly target: string;
  readonly started: string;
  /** How many cases the run set out to play. */
  readonly planned: number;
  readonly shuffle?: string;
}

export const DEFAULT_PARENT = 'reports';
const OUTPUTS = ['results.json', 'junit.xml', 'captures', 'cases', 'allure-results', 'allure-report'];
const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  EEXIST: 'a file of that name is in the way',
  ENOTDIR: 'a file of that name is in the way',
};

function writing<Value>(path: string, write: () => Value): Value {
  try {
    return write();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code ? new SetupError(`cannot write to ${path}: ${CAUSES[code] ?? message}`) : error;
  }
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
  const used = OUTPUTS.find((name) => existsSync(join(path, name)));
  if (used)
    throw new SetupError(`${path} already holds ${used}; no run overwrites another, so give --out a new folder`);
}

export class RunFolder {
  readonly path: string;
  readonly results: CaseSummary[] = [];
  private readonly allure: AllureResults;

  constructor(
    out: string | undefined,
    private readonly run: RunDescription,
  ) {
    this.path = out ?? writing(DEFAULT_PARENT, () => claimDefaultFolder(run.started));
    this.allure = writing(this.path, () => {
      mkdirSync(this.path, { recursive: true });
      requireUnusedFolder(this.path);
      for (const name of ['captures', 'cases']) mkdirSync(join(this.path, name));
      this.writeSummaries();
      return new AllureResults(join(this.path, 'allure-results'), { Device: run.target, Tester: run.tool });
    });
  }

  /** Each case is on disk before the next one starts. */
  add(result: CaseResult, events: readonly TraceEvent[]): void {
    const bytes = result.verdict === 'not-applicable' ? undefined : writePcapng(events);
    const { steps, ...summary } = { ...result, capture: bytes && `captures/${result.id}.pcapng` };
    writing(this.path, () => {
      if (bytes && summary.capture) writeFileSync(join(this.path, summary.capture), bytes);
      this.writeWhole(join('cases', `${result.id}.json`), JSON.stringify({ format: 1, ...summary, steps }, null, 2));
      this.allure.add(result, events, bytes);
      this.results.push(summary);
      this.writeSummaries();
    });
  }

  private writeSummaries(): void {
    const document = { format: 1, ...this.run, summary: tally(this.results), cases: this.results };
    this.writeWhole('results.json', JSON.stringify(document, null, 2));
    this.writeWhole('junit.xml', junitDocument(this.results));
  }

  /** A reader sees the old file or the new one, never a part. */
  private writeWhole(name: string, text: string): void {
    const file = join(this.path, name);
    writeFileSync(`${file}.part`, `${text}\n`);
    renameSync(`${file}.part`, file);
  }
}
