import { EXIT_CODES } from '../judge/verdict.js';
import { loadLab } from '../lab/lab-file.js';
import { suiteFor } from '../runner/roles.js';
import { matchingCases, type Selection } from '../runner/selection.js';
import { loadSuite } from '../runner/suite.js';

export interface ListOptions extends Selection {
  readonly lab?: string;
  readonly features?: string;
  readonly json?: boolean;
}

export async function list(options: ListOptions): Promise<number> {
  const lab = options.lab === undefined ? undefined : await loadLab(options.lab);
  const cases = matchingCases(suiteFor(loadSuite(options.features), lab), options);
  const rows = cases.map(({ id, title, clause, service, binding, tags }) => ({
    id,
    title,
    clause,
    service,
    binding,
    tags,
  }));
  if (options.json) console.log(JSON.stringify(rows, null, 2));
  else for (const { id, clause, binding } of rows) console.log(`${clause.padEnd(15)} @${binding.padEnd(10)} ${id}`);
  if (cases.length === 0) console.error('No case matches.');
  return cases.length === 0 ? EXIT_CODES.undecided : EXIT_CODES.passed;
}
