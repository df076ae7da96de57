import { EXIT_CODES } from '../judge/verdict.js';
import { matchingCases, type Selection } from '../runner/selection.js';
import { loadSuite } from '../runner/suite.js';

export interface ListOptions extends Selection {
  readonly features?: string;
  readonly json?: boolean;
}

export function list(options: ListOptions): number {
  const cases = matchingCases(loadSuite(options.features), options);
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
