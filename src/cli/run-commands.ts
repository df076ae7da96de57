// The commands that run cases and read their results.
import type { Command } from 'commander';
import type { CoverageOptions } from './coverage.js';
import type { ListOptions } from './list.js';
import type { RunOptions } from './run.js';

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

function choosingCases(command: Command): Command {
  return command
    .option('--clause <id>', 'only this clause or table, and those under it; may be repeated', collect)
    .option('--tags <expression>', 'only scenarios with these tags, such as "@standard and not @weak-basis"')
    .option('--case <id>', 'only this case; may be repeated', collect)
    .option('--features <folder>', 'further feature files');
}

export function addRunCommands(program: Command, finish: (code: number) => void): void {
  choosingCases(program.command('run').description('run the cases and write the reports'))
    .option('--lab <file>', 'the device to test (default: the embedded reference server)')
    .option('--out <folder>', 'where the results go (default: a new folder under reports/)')
    .option('--shuffle [seed]', 'run the cases in a random order')
    .option('--waive-known', "leave the lab file's known failures out of the exit code")
    .option('--no-allure', 'do not build the Allure page; its results are written all the same')
    .action(async (options: RunOptions) => finish(await (await import('./run.js')).run(options)));

  choosingCases(program.command('list').description('list the cases'))
    .option('--lab <file>', 'list them for the role that this lab file tests')
    .option('--json', 'print JSON')
    .action(async (options: ListOptions) => finish(await (await import('./list.js')).list(options)));

  program
    .command('coverage')
    .description('show which cases check each step and element, and how')
    .argument('[run]', 'the folder of a run (default: the latest under reports/, else a fresh embedded run)')
    .option('--features <folder>', 'further feature files')
    .option('--json', 'print JSON')
    .action(async (run: string | undefined, options: CoverageOptions) =>
      finish(await (await import('./coverage.js')).coverage(run, options)),
    );
}
