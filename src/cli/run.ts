import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import type { CaseSummary } from '../judge/results.js';
import { EXIT_CODES, exitCodeOf, tally } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { generateAllurePage } from '../report/allure-page.js';
import { progressLines, summaryLines } from '../report/console.js';
import { requireUnusedFolder, RunFolder } from '../report/run-folder.js';
import { VERSION } from '../runner/package-files.js';
import { suiteFor } from '../runner/roles.js';
import { openTarget, runCases } from '../runner/run.js';
import { planRun, type Selection } from '../runner/selection.js';
import { loadSuite } from '../runner/suite.js';
import { interruption } from './interruption.js';

export interface RunOptions extends Omit<Selection, 'shuffle'> {
  readonly lab?: string;
  readonly out?: string;
  readonly features?: string;
  readonly shuffle?: string | true;
  readonly waiveKnown?: boolean;
  readonly allure: boolean;
}

async function publishPage(folder: string): Promise<void> {
  const [results, report] = [join(folder, 'allure-results'), join(folder, 'allure-report')];
  const obstacle = await generateAllurePage(results, report);
  if (!obstacle) return console.log(`Report:  ${join(report, 'index.html')}`);
  console.log(`No Allure page: ${obstacle}. The results are kept. With Java 8 or later installed, get the page by`);
  console.log(`  ALLURE_NO_ANALYTICS=true npx allure generate "${results}" --single-file --output "${report}"`);
}

export async function run(options: RunOptions): Promise<number> {
  const shuffle = options.shuffle === true ? String(randomInt(1e6)) : options.shuffle;
  const lab = options.lab === undefined ? undefined : await loadLab(options.lab);
  const suite = suiteFor(loadSuite(options.features), lab);
  const plan = planRun(suite, { ...options, shuffle });
  if (options.out !== undefined) requireUnusedFolder(options.out);
  if (plan.length === 0) console.error('No case matches; `mcptt-conformance list` shows them all.');

  const signal = interruption();
  const target = await openTarget(lab, signal);
  let folder: RunFolder;
  try {
    const about = {
      tool: `mcptt-conformance ${VERSION}`,
      target: target.description,
      started: new Date().toISOString(),
    };
    folder = new RunFolder(options.out, { ...about, planned: plan.length, shuffle });
    console.log(
      `Testing ${target.description}: ${plan.length} cases${shuffle ? `, shuffled with seed ${shuffle}` : ''}\n`,
    );
    for await (const { result, events } of runCases(suite, plan, target, signal)) {
      folder.add(result, events);
      console.log(progressLines(result, folder.results.length, plan.length));
    }
  } finally {
    await target.close();
  }

  const isCutShort = folder.results.length < plan.length;
  if (isCutShort) console.log(`\nInterrupted after ${folder.results.length} of ${plan.length} cases.`);
  console.log(`\n${summaryLines(folder.results)}\nResults: ${join(folder.path, 'results.json')}`);
  if (options.allure && folder.results.length > 0) await publishPage(folder.path);
  const isWaived = ({ verdict, knownFailure }: CaseSummary): boolean =>
    options.waiveKnown === true && verdict === 'fail' && knownFailure !== undefined;
  const code = exitCodeOf(tally(folder.results.filter((result) => !isWaived(result))));
  return isCutShort && code === EXIT_CODES.passed ? EXIT_CODES.undecided : code;
}
