// Cucumber matches the steps and calls them, one scenario at a time. The verdict is not its to give.
import { AsyncLocalStorage } from 'node:async_hooks';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { loadConfiguration, loadSupport, runCucumber } from '@cucumber/cucumber/api';
import type { Envelope } from '@cucumber/messages';
import { STEP_DEFINITIONS } from './package-files.js';
import type { Stage } from './stage.js';

const stages = new AsyncLocalStorage<Stage>();

const PROBLEMS = new Map([
  ['UNDEFINED', 'no step definition matches it'],
  ['AMBIGUOUS', 'several step definitions match it'],
  ['PENDING', 'its step definition is pending'],
]);

export function currentStage(): Stage {
  const stage = stages.getStore();
  if (!stage) throw new Error('these steps run only under `mcptt-conformance run`');
  return stage;
}

export type ScenarioPlayer = (stage: Stage) => Promise<void>;

async function createPlayer(): Promise<ScenarioPlayer> {
  const silent = new Writable({ write: (_chunk, _encoding, done) => done() }).setMaxListeners(0);
  const environment = { cwd: STEP_DEFINITIONS.folder, stdout: silent, stderr: silent, env: {} };
  const provided = { import: [STEP_DEFINITIONS.pattern], format: ['summary'] };
  const { runConfiguration } = await loadConfiguration({ file: false, provided }, environment);
  const support = await loadSupport(runConfiguration, environment);
  // Cucumber reads UTF-8 only, and takes a file's name for a pattern, so it is given a copy of the decoded text.
  const folder = mkdtempSync(join(tmpdir(), 'mcptt-conformance-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));

  return async (stage) => {
    const { file, source, line, steps } = stage.testCase;
    writeFileSync(join(folder, 'case.feature'), source);
    let index = 0;
    const listen = ({ testStepFinished }: Envelope): void => {
      if (!testStepFinished) return;
      const problem = PROBLEMS.get(testStepFinished.testStepResult.status);
      if (problem) stage.log.error('step', `${file}:${line}: "${steps[index]?.text}": ${problem}`, index);
      index++;
    };
    const sources = { ...runConfiguration.sources, paths: [`case.feature:${line}`] };
    await stages.run(stage, () =>
      runCucumber({ ...runConfiguration, sources, support }, { ...environment, cwd: folder }, listen),
    );
  };
}

let player: Promise<ScenarioPlayer> | undefined;

/** Step definitions register as they are imported, which happens once in a process. */
export function scenarioPlayer(): Promise<ScenarioPlayer> {
  return (player ??= createPlayer());
}
