import colours from 'picocolors';
import { EXIT_CODES } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { printable } from '../report/wording.js';
import { exclusionOf } from '../runner/applicability.js';
import { checkUp, type CheckUp } from '../runner/check-up.js';
import { suiteFor } from '../runner/roles.js';
import { loadSuite } from '../runner/suite.js';
import { interruption } from './interruption.js';

export async function doctor({
  lab: file,
  casts = '1',
}: {
  readonly lab: string;
  readonly casts?: string;
}): Promise<number> {
  const lab = await loadLab(file);
  const suite = suiteFor(loadSuite(), lab);
  const applicable = suite.cases.filter((each) => !exclusionOf(each, lab));
  const say = ({ subject, problem }: CheckUp): void =>
    console.log(
      `${problem ? colours.red('FIX') : colours.green('ok ')} ${printable(problem ? `${subject}: ${problem}` : subject)}`,
    );
  say({ subject: `${file}: ${applicable.length} of ${suite.cases.length} cases apply` });

  const signal = interruption();
  let problems = 0;
  for await (const check of checkUp(lab, suite, signal, casts)) {
    say(check);
    if (check.problem) problems++;
  }
  if (signal.aborted) return EXIT_CODES.undecided;
  console.log(problems > 0 ? `\n${problems} to fix.` : `\nReady: mcptt-conformance run --lab ${file}`);
  return problems > 0 ? EXIT_CODES.broken : EXIT_CODES.passed;
}
