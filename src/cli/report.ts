import { join } from 'node:path';
import { recordOf, suiteOf } from '../api/cases.js';
import { EXIT_CODES } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { defaultLab } from '../lab/lab.js';
import { SetupError } from '../network/setup-error.js';
import { changedVerdicts, exitCodeOfChanges } from '../report/comparison.js';
import { publicationLines, summaryLines } from '../report/console.js';
import { verifyManifest } from '../report/manifest.js';
import { Masker, secretsOf } from '../report/masking.js';
import { rebuild } from '../report/rebuild.js';
import { DEFAULT_PARENT, MANIFEST } from '../report/run-files.js';
import { latestRun, readResults } from '../report/stored-run.js';
import { printable, verdictWord } from '../report/wording.js';

export interface ReportOptions {
  readonly verify?: boolean;
  readonly compare?: boolean;
  readonly json?: boolean;
  readonly out?: string;
  readonly lab?: string;
  readonly keepSecrets?: boolean;
  readonly allure: boolean;
}

function verify(folder: string, { json }: ReportOptions): number {
  const verification = verifyManifest(folder);
  const { files, fingerprint, discrepancies } = verification;
  const manifest = join(folder, MANIFEST);
  const lines = [
    ...discrepancies.map(({ file, problem }) => `${problem.padEnd(10)} ${file}`),
    discrepancies.length === 0 ? `All ${files} files match ${manifest}.` : `The run does not match ${manifest}.`,
    `SHA-256 of the manifest: ${fingerprint}`,
  ];
  console.log(json ? JSON.stringify(verification, null, 2) : lines.map(printable).join('\n'));
  return discrepancies.length === 0 ? EXIT_CODES.passed : EXIT_CODES.failed;
}

function compare([first, second, ...more]: readonly string[], { json }: ReportOptions): number {
  if (first === undefined || second === undefined || more.length > 0)
    throw new SetupError('--compare needs the folders of two runs, the earlier one first');
  const changes = changedVerdicts(readResults(first).cases, readResults(second).cases);
  const lines = changes.flatMap(({ id, before, after, reason }) => [
    `${`${verdictWord(before)} -> ${verdictWord(after)}`.padEnd(30)} ${id}`,
    ...(reason ? [`        ${reason}`] : []),
  ]);
  const total = `${changes.length || 'No'} ${changes.length > 1 ? 'verdicts have' : 'verdict has'} changed.`;
  console.log(json ? JSON.stringify(changes, null, 2) : [...lines, total].map(printable).join('\n'));
  return exitCodeOfChanges(changes);
}

async function build(folder: string, { out, allure, keepSecrets, lab: labFile }: ReportOptions): Promise<number> {
  const lab = labFile === undefined ? undefined : await loadLab(labFile);
  const masker = keepSecrets ? undefined : new Masker(secretsOf(lab ?? defaultLab()));
  const rebuilt = await rebuild(folder, {
    out,
    allure,
    masker,
    currentSuite: () => recordOf(suiteOf(undefined, lab), []),
  });
  console.log(`${summaryLines(readResults(rebuilt.folder).cases)}\n${publicationLines(rebuilt)}`);
  if (rebuilt.holdsSecrets && masker)
    console.log(
      'The stored captures and results hold passwords and tokens as they were sent. --out FOLDER writes a masked copy.',
    );
  return EXIT_CODES.passed;
}

export async function report(folders: readonly string[], options: ReportOptions): Promise<number> {
  if (options.compare) return compare(folders, options);
  if (folders.length > 1) throw new SetupError('report takes the folder of one run, or of two with --compare');
  if (options.json && !options.verify) throw new SetupError('--json goes with --verify or --compare');
  const folder = folders[0] ?? latestRun();
  if (folder === undefined) throw new SetupError(`no run is stored under ${DEFAULT_PARENT}/; name the folder of one`);
  return options.verify ? verify(folder, options) : build(folder, options);
}
