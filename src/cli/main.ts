#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { EXIT_CODES } from '../judge/verdict.js';
import { SetupError } from '../network/setup-error.js';
import { printable } from '../report/wording.js';
import { VERSION } from '../runner/package-files.js';
import type { CoverageOptions } from './coverage.js';
import type { ListOptions } from './list.js';
import type { RunOptions } from './run.js';
import type { ServeOptions } from './serve.js';

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

function choosingCases(command: Command): Command {
  return command
    .option('--clause <id>', 'only this clause or table, and those under it; may be repeated', collect)
    .option('--tags <expression>', 'only scenarios with these tags, such as "@standard and not @weak-basis"')
    .option('--case <id>', 'only this case; may be repeated', collect)
    .option('--features <folder>', 'further feature files');
}

function finish(code: number): void {
  process.exitCode = code;
}

function reportCrash(error: unknown): void {
  if (error instanceof CommanderError) return finish(error.exitCode === 0 ? EXIT_CODES.passed : EXIT_CODES.broken);
  if (error instanceof SetupError)
    for (const line of error.message.split('\n')) console.error(`error: ${printable(line)}`);
  else console.error('Internal error:', error);
  finish(EXIT_CODES.broken);
}

const program = new Command('mcptt-conformance')
  .description('Conformance tests and network emulation for 3GPP Mission Critical Push-to-Talk (TS 23.379)')
  .version(VERSION)
  .exitOverride();

// Each command loads its own code, so that `serve` does not wait for Cucumber and Allure.
choosingCases(program.command('run').description('run the cases and write the reports'))
  .option('--lab <file>', 'the device to test (default: the embedded reference server)')
  .option('--out <folder>', 'where the results go (default: a new folder under reports/)')
  .option('--shuffle [seed]', 'run the cases in a random order')
  .option('--no-allure', 'do not build the Allure page; its results are written all the same')
  .action(async (options: RunOptions) => finish(await (await import('./run.js')).run(options)));

choosingCases(program.command('list').description('list the cases'))
  .option('--json', 'print JSON')
  .action(async (options: ListOptions) => finish((await import('./list.js')).list(options)));

program
  .command('coverage')
  .description('show which cases check each step and element, and how')
  .argument('[run]', 'the folder of a run (default: the latest under reports/, else a fresh embedded run)')
  .option('--features <folder>', 'further feature files')
  .option('--json', 'print JSON')
  .action(async (run: string | undefined, options: CoverageOptions) =>
    finish(await (await import('./coverage.js')).coverage(run, options)),
  );

program
  .command('serve')
  .description('run the reference server on its own')
  .option('--lab <file>', 'take its address, identity, cast and timers from this lab file')
  .option('--listen <address:port>', 'where to listen on UDP and TCP (default: 127.0.0.1:5060)')
  .option('--advertise <address[:port]>', 'the address to put in Via, Contact and SDP, if not the one listened on')
  .action(async (options: ServeOptions) => finish(await (await import('./serve.js')).serve(options)));

// Node.js would exit with 1, which means that a device failed.
process.on('uncaughtException', (error) => {
  reportCrash(error);
  process.exit();
});
// A reader that has gone, as with `| head`, must not end a run whose results are on disk.
process.stdout.on('error', () => undefined);

await program.parseAsync().catch(reportCrash);
